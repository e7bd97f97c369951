"""One run of FAPSO-NM on plain arrays, as a loop of ``ask`` and ``tell``."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.adaptation import Adaptation
from pymoo_fapso.optimizer.local_search import LocalSearch
from pymoo_fapso.optimizer.merit import AugmentedLagrangian, Merit, Objective, QuadraticPenalty
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.progress import Progress
from pymoo_fapso.optimizer.settings import Additions, SimplexSettings
from pymoo_fapso.optimizer.space import Space
from pymoo_fapso.optimizer.swarm import Swarm

# ω, c1 and c2 without adaptation: Clerc and Kennedy's constriction values.
FIXED_PARAMETERS = (0.7298, 1.49618, 1.49618)


class Search:
    """Steps 3 to 13 of Niknam 2010, section 5. ``ask`` and ``tell`` alternate."""

    def __init__(
        self,
        space: Space,
        rng: np.random.Generator,
        *,
        pop_size: int,
        additions: Additions,
        adaptation: Adaptation | None,
        simplex: SimplexSettings | None,
        equality_tolerance: float,
    ) -> None:
        self.space, self.rng, self.pop_size = space, rng, pop_size
        self.additions, self.adaptation = additions, adaptation
        self.simplex = simplex if len(space.continuous) else None
        self.equality_tolerance = equality_tolerance

        self.phase: Literal["start", "swarm", "simplex"] = "start"
        self.swarm: Swarm | None = None
        self.parameters: tuple[float, float, float] | None = None
        self._local: LocalSearch | None = None
        self._iteration = 0
        self._record = math.inf

    def ask(self) -> FloatArray:
        if self.swarm is None or self.phase == "start":
            return self.space.sample(self.pop_size, self.rng)  # Eq. 14
        if self._local is not None and self.phase == "simplex":
            return self._local.ask()
        self.parameters = self._adapted()
        self._iteration += 1
        return self.swarm.move(*self.parameters)

    def tell(self, points: Points) -> bool:
        """Take the evaluated points of the last ``ask``. Returns whether a generation has ended."""
        if self.swarm is None or self.phase == "start":
            self.swarm = self._start(points)
        elif self._local is not None and self.phase == "simplex":
            self._local.tell(points)
        else:
            merits = self._merit(points)
            self.swarm.tell(points, merits)
            self._progress.note_iteration(float(merits.min()))

        if self._local is not None:
            if self.phase != "simplex":
                self._local.open_generation()
            if self._local.wants_more:
                self.phase = "simplex"
                return False
            self._local.hand_back()
        self._end_generation(self.swarm)
        return True

    def _start(self, points: Points) -> Swarm:
        self._merit = self._new_merit(points)
        merits = self._merit(points)
        kept = np.sort(merits.argsort(kind="stable")[: self.pop_size])
        swarm = Swarm(points.take(kept), merits[kept], self.space, self.additions, self.rng)
        self._progress = Progress(self.space.size, self._record)
        self._progress.note_iteration(float(merits.min()))
        if self.simplex is not None:
            self._local = LocalSearch(swarm, self._merit, self._progress, self.simplex)
        return swarm

    def _new_merit(self, sample: Points) -> Merit:
        if not sample.g.size and not sample.h.size:
            return Objective()
        if self.additions.multipliers:
            return AugmentedLagrangian(sample, self.equality_tolerance)
        return QuadraticPenalty()

    def _end_generation(self, swarm: Swarm) -> None:
        self._progress.note_generation(float(swarm.merits.min()))
        if self._local is None or not self._local.spans_space:
            self._update_multipliers_on_schedule(swarm)
        self.phase = "swarm"
        if self.additions.restarts and self._progress.is_spent(swarm.merits):
            self.phase = "start"
            feasible = swarm.bests.f[swarm.bests.violation == 0]
            self._record = float(feasible.min(initial=self._record))

    def _update_multipliers_on_schedule(self, swarm: Swarm) -> None:
        """No simplex will say when a minimum is reached, so the swarm gets a fixed time for it."""
        merit = self._merit
        due = self._progress.since_rebase >= max(20, 3 * self.space.size)
        if (
            due
            and isinstance(merit, AugmentedLagrangian)
            and merit.update(swarm.bests.take([swarm.leader]))
        ):
            swarm.merits = merit(swarm.bests)
            self._progress.rebase()
            if self._local is not None:
                self._local.start_over()

    def _adapted(self) -> tuple[float, float, float]:
        if self.adaptation is None:
            return FIXED_PARAMETERS
        values = self.adaptation(self._progress.state(self._iteration))
        try:
            omega, c1, c2 = map(float, values)
            if math.isfinite(omega + c1 + c2):
                return omega, c1, c2
        except (TypeError, ValueError):
            pass
        raise ValueError(f"adaptation returned {values!r}, but must return three finite numbers.")
