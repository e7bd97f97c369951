"""When a simplex is built around the swarm's best, and how many evaluations it gets."""

from __future__ import annotations

import math

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.descent import Descent, search_dimension
from pymoo_fapso.optimizer.merit import AugmentedLagrangian, Merit, restored
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.progress import Progress
from pymoo_fapso.optimizer.settings import SimplexSettings
from pymoo_fapso.optimizer.swarm import Swarm

FIRST_SHARE = 0.05
LEAST_SHARE = 0.02
# Evaluations a dimension for which a gain keeps the share rising.
MEMORY = 30
# Descents in a row that gain nothing, after which the leader counts as a minimum.
FAILURES = 2
# Neighbours in the whole variables from which to descend, once the leader is a minimum.
NEIGHBOURS = 8
OV = .5
NEAR = 10
CEIL = .25
CFLOOR = .3
ALTOL = 1e-3


class Allowance:
    """The simplex's evaluations, as a share of the swarm's that follows its success."""

    def __init__(self, first: float, most: float, dimension: int) -> None:
        self.most, self._memory = most, MEMORY * dimension
        self.share = min(first, most)
        self.credit = 0.0
        self._since_gain, self._spent = math.inf, 0

    def grant(self, swarm_size: int) -> None:
        """Open a generation. A debt from a batch of vertices carries over, and a surplus lapses."""
        if self._spent:
            self.scale(1.5 if self._since_gain <= self._memory else 0.7)
        self.credit = min(self.credit, 0) + self.share * swarm_size
        self._spent = 0

    def spend(self, count: int, gained: bool) -> None:
        self.credit -= count
        self._spent += count
        self._since_gain = 0 if gained else self._since_gain + count

    def scale(self, factor: float) -> None:
        self.share = min(max(self.share * factor, LEAST_SHARE), self.most)


class LocalSearch:
    """Runs descents from the swarm's leader, and hands their gains back to it."""

    def __init__(
        self, swarm: Swarm, merit: Merit, progress: Progress, settings: SimplexSettings
    ) -> None:
        self.swarm, self.merit, self.progress, self.settings = swarm, merit, progress, settings
        self.descent: Descent | None = None
        self._leader_value = math.inf
        self._failures = 0
        self._probe: FloatArray | None = None
        self._neighbours: list[FloatArray] = []

        dimension = search_dimension(swarm.space, settings)
        self.is_whole = dimension == len(swarm.space.continuous)
        # A subspace improves few variables at a time, which the swarm does for less.
        worth = max((dimension / len(swarm.space.continuous)) ** 2, 0.01)
        self.allowance = Allowance(FIRST_SHARE, settings.max_share * worth, dimension)

    @property
    def wants_more(self) -> bool:
        has_work = self._failures < FAILURES or bool(self.descent or self._neighbours)
        return self._probe is not None or has_work and self.allowance.credit > 0 and self._leader_value < math.inf

    def open_generation(self) -> None:
        swarm, descent = self.swarm, self.descent
        value = float(swarm.merits.min())
        if not self.settings.persistent:
            self.descent, self._failures, self._leader_value = None, 0, value
            self.allowance.credit = self.allowance.most * len(swarm.merits)
            return
        if value < self._leader_value:
            if descent is None or not descent.adopt(swarm.bests.take([swarm.leader]), value, NEAR):
                # The swarm has overtaken the simplex, whose work was for nothing.
                if self._failures and self.allowance.most > CFLOOR: self.allowance.most *= CEIL
                self.descent = None
                self.allowance.scale(OV); self.allowance._since_gain = math.inf
            self._leader_value, self._failures, self._neighbours = value, 0, []
        self.allowance.grant(len(swarm.merits))

    def close_generation(self) -> None:
        descent, leader = self.descent, self.swarm.leader
        if descent is not None and descent.value < self.swarm.merits[leader]:
            self.swarm.bests.put([leader], descent.best)
            self.swarm.merits[leader] = self._leader_value = descent.value
            if self._failures >= FAILURES:
                self._failures, self._neighbours = 0, []

    def ask(self) -> FloatArray:
        if self._probe is not None:
            return self._probe
        if self.descent is None:
            self.descent = self._new_descent()
        return self.descent.ask()

    def tell(self, points: Points) -> None:
        descent = self.descent
        if descent is None or self._probe is not None:
            self._probe = None
            return
        if descent.simplex.move == "start" and descent.start.violation[0] > 0 and descent.value < math.inf and isinstance(self.merit, AugmentedLagrangian):
            self._probe = restored(descent.start, points, self.swarm.space)
        before = descent.value
        descent.tell(points, self.merit(points).tolist())
        resolution = self.progress.resolution(descent.value) / 100
        if descent.value > self._leader_value:
            resolution = max(resolution, (descent.value - self._leader_value) / 100)
        self.allowance.spend(len(points.f), gained=before - descent.value > 1e-13 * abs(descent.value))
        if isinstance(self.merit, AugmentedLagrangian):
            # A rough minimum is enough while the multipliers are still wrong.
            resolution = max(resolution, ALTOL * (self._start_value - descent.value))
        if descent.has_ended(resolution):
            self._conclude(descent)

    def rescored(self) -> None:
        """The merit has changed."""
        self.descent, self._failures, self._neighbours = None, 0, []
        self._leader_value = float(self.swarm.merits.min())

    def _conclude(self, descent: Descent) -> None:
        self.close_generation()
        self.descent = None
        if self._failures >= FAILURES:
            return  # A neighbour that led nowhere better.
        if self.is_whole and isinstance(self.merit, AugmentedLagrangian) and self.merit.update(descent.best):
            self.swarm.merits = self.merit(self.swarm.bests)
            self.progress.rebase()
            self.rescored()
            self.allowance.spend(0, gained=True)
            value = self.merit(descent.best).item()
            if value <= self._leader_value + self.progress.resolution(value):
                self.descent, self._start_value = descent.resumed(value), value
            return
        gained = self._start_value - descent.value > self.progress.resolution(descent.value)
        self._failures = 1 if gained else self._failures + 1
        if self._failures == FAILURES:
            self._neighbours = self._whole_neighbours(descent.best.x)

    def _new_descent(self) -> Descent:
        swarm = self.swarm
        start, value = swarm.bests.take([swarm.leader]), self._leader_value
        self._start_value, scale = value, 0.1**self._failures
        if self._neighbours:
            # Its value is unknown, so it is the first vertex to be replaced.
            start, value, scale = start._replace(x=self._neighbours.pop()), math.inf, 1.0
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
