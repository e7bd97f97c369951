"""When and where a simplex is built around the swarm's best (Niknam 2010, step 6)."""

from __future__ import annotations

import math

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.allowance import Allowance
from pymoo_fapso.optimizer.descent import Descent, search_dimension
from pymoo_fapso.optimizer.merit import AugmentedLagrangian, Merit, restored
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.progress import Progress
from pymoo_fapso.optimizer.settings import SimplexSettings
from pymoo_fapso.optimizer.swarm import Swarm

# A simplex can collapse short of a minimum, so one counts only once a fresh simplex confirms it.
CONFIRMED = 2
# Neighbours in the whole variables from which to descend, once the minimum is confirmed.
NEIGHBOURS = 8


class LocalSearch:
    """Runs descents from the swarm's leader, and hands their gains back to it.

    Between ``open_generation`` and ``hand_back``, ask and tell for as long as it ``wants_more``.
    """

    def __init__(
        self, swarm: Swarm, merit: Merit, progress: Progress, settings: SimplexSettings
    ) -> None:
        self.swarm, self.merit, self.progress, self.settings = swarm, merit, progress, settings
        dimension, continuous = search_dimension(swarm.space, settings), swarm.space.continuous
        self.spans_space = dimension == len(continuous)
        self._allowance = Allowance(settings.max_share, dimension, len(continuous))
        self._probe: FloatArray | None = None
        self.start_over()

    @property
    def wants_more(self) -> bool:
        if self._probe is not None:
            return True
        has_work = self._arrivals < CONFIRMED or bool(self._descent or self._neighbours)
        return has_work and self._allowance.credit > 0 and self._leader_value < math.inf

    def start_over(self, descent: Descent | None = None) -> None:
        """Forget what was known of the leader, because it or the merit has changed."""
        self._descent = descent
        self._leader_value = float(self.swarm.merits.min())
        self._arrivals = 0  # Descents that have ended at the leader.
        self._neighbours: list[FloatArray] = []

    def open_generation(self) -> None:
        swarm, descent = self.swarm, self._descent
        if not self.settings.persistent:
            self.start_over()
            self._allowance.credit = self.settings.max_share * len(swarm.merits)
            return
        if (value := float(swarm.merits.min())) < self._leader_value:
            if descent is None or not descent.adopt(swarm.bests.take([swarm.leader]), value):
                self._allowance.forfeit(was_at_minimum=self._arrivals > 0)
                descent = None
            self.start_over(descent)
        self._allowance.grant(len(swarm.merits))

    def hand_back(self) -> None:
        """Make the descent's best point the leader's personal best, if it is better."""
        descent, leader = self._descent, self.swarm.leader
        if descent is not None and descent.value < self.swarm.merits[leader]:
            self.swarm.bests.put([leader], descent.best)
            self.swarm.merits[leader] = self._leader_value = descent.value
            if self._arrivals >= CONFIRMED:
                self.start_over(descent)  # A neighbour has won.

    def ask(self) -> FloatArray:
        if self._probe is not None:
            return self._probe
        if self._descent is None:
            self._descent = self._new_descent()
        return self._descent.ask()

    def tell(self, points: Points) -> None:
        descent = self._descent
        if self._probe is not None or descent is None:
            self._probe = None  # It serves the run's best point, and not the search.
            return
        multipliers = isinstance(self.merit, AugmentedLagrangian)
        if multipliers and descent.is_fresh and descent.start.violation[0] > 0:
            self._probe = restored(descent.start, points, self.swarm.space)

        before = descent.value
        descent.tell(points, self.merit(points).tolist())
        value = descent.value
        self._allowance.spend(len(points.f), gained=before - value > 1e-13 * abs(value))

        resolution = max(self.progress.resolution(value), value - self._leader_value) / 100
        if multipliers and descent.start_value < math.inf:
            # A rough minimum is enough while the multipliers are still wrong.
            resolution = max(resolution, (descent.start_value - value) / 1000)
        if descent.has_ended(resolution):
            self._conclude(descent)

    def _conclude(self, descent: Descent) -> None:
        self.hand_back()
        self._descent = None
        if self._arrivals >= CONFIRMED:
            return  # A neighbour that led nowhere better.
        merit = self.merit
        if (
            self.spans_space
            and isinstance(merit, AugmentedLagrangian)
            and merit.update(descent.best)
        ):
            self.swarm.merits = merit(self.swarm.bests)
            self.progress.rebase()
            self._allowance.spend(0, gained=True)
            value = merit(descent.best).item()
            still_leads = value <= self.swarm.merits.min() + self.progress.resolution(value)
            self.start_over(descent.resumed(value) if still_leads else None)
            return
        moved = descent.start_value - descent.value > self.progress.resolution(descent.value)
        self._arrivals = 1 if moved else self._arrivals + 1
        if self._arrivals == CONFIRMED:
            self._neighbours = self._whole_neighbours(descent.best.x)

    def _new_descent(self) -> Descent:
        swarm = self.swarm
        start, value = swarm.bests.take([swarm.leader]), self._leader_value
        scale = 0.1**self._arrivals
        if self._neighbours:
            # It is not evaluated, so it ranks last and is the first vertex to be replaced.
            start = start._replace(x=self._neighbours.pop(), violation=np.zeros(1))
            value, scale = math.inf, 1.0
        return Descent.around(
            start, value, swarm.bests.x, swarm.space, self.settings, swarm.rng, scale
        )

    def _whole_neighbours(self, x: FloatArray) -> list[FloatArray]:
        """Points one step from ``x`` in one whole variable.

        Such a step often pays only once the continuous variables have followed it.
        """
        space, neighbours = self.swarm.space, []
        for column in self.swarm.rng.permutation(np.flatnonzero(space.whole))[:NEIGHBOURS]:
            for step in (-1, 1):
                if space.lower[column] <= x[0, column] + step <= space.upper[column]:
                    neighbours.append(x + step * (np.arange(space.size) == column))
        return neighbours[:NEIGHBOURS]
