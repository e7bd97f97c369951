"""When the simplex around the swarm's best is built, and how many evaluations it gets."""

from __future__ import annotations

import math

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.descent import Descent, search_dimension
from pymoo_fapso.optimizer.merit import AugmentedLagrangian, Merit
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.progress import Progress
from pymoo_fapso.optimizer.settings import SimplexSettings
from pymoo_fapso.optimizer.swarm import Swarm

# The simplex's evaluations, as a multiple of the swarm's.
FIRST_SHARE = 0.25
LEAST_SHARE = 0.05
# Evaluations a dimension for which a gain keeps the share rising.
MEMORY = 30
# Descents in a row that gain nothing, after which the point counts as a minimum.
FAILURES = 2
INJECT = True
OV = .5
NEAR = 0
ALTOL = 1e-3


class LocalSearch:
    """Runs descents from the swarm's leader, and hands their gains back to it."""

    def __init__(
        self, swarm: Swarm, merit: Merit, progress: Progress, settings: SimplexSettings
    ) -> None:
        self.swarm, self.merit, self.progress, self.settings = swarm, merit, progress, settings
        self.descent: Descent | None = None
        self._value = math.inf
        self._failures = 0
        self._credit = 0.0
        self._since_gain = math.inf

        space = swarm.space
        self._dimension = search_dimension(space, settings)
        # A subspace improves few variables at a time, which the swarm does for less.
        self._max_share = settings.max_share * (self._dimension / len(space.continuous)) ** 2
        self._share = self._bounded(FIRST_SHARE) if settings.persistent else settings.max_share

    @property
    def wants_more(self) -> bool:
        return self._credit > 0 and self._failures < FAILURES and self._value < math.inf

    def open_generation(self) -> None:
        value = float(self.swarm.merits.min())
        if not self.settings.persistent:
            self.descent, self._credit, self._failures = None, 0.0, 0
            self._value = value
        elif value < self._value:
            s = self.descent and self.descent.simplex
            if NEAR and s and s.move != "start" and self._value - value < NEAR * (s.values[-1] - s.values[0]) and len(self.descent.columns) == self.swarm.space.size:
                self.descent.best = self.swarm.bests.take([self.swarm.leader]); self.descent.value = value
                s._replace_worst(self.descent.best.x, value)
            else:
                # The swarm has overtaken the simplex, whose work was for nothing.
                self.descent, self._failures, self._since_gain = None, 0, math.inf
                self._share = self._bounded(self._share * OV)
            self._value = value
        self._credit = min(self._credit, 0) + self._share * len(self.swarm.merits)
        self._opening_value, self._spent = self._value, 0

    def close_generation(self) -> None:
        self._hand_back()
        if self._spent and self.settings.persistent:
            gained = self._opening_value - self._value > 1e-13 * abs(self._value)
            self._since_gain = 0 if gained else self._since_gain + self._spent
            earning = self._since_gain <= MEMORY * self._dimension
            self._share = self._bounded(self._share * (1.5 if earning else 0.7))

    def ask(self) -> FloatArray:
        if self.descent is None:
            self.descent = self._new_descent()
        return self.descent.ask()

    def tell(self, points: Points) -> None:
        descent = self.descent
        assert descent is not None
        values = self.merit(points).tolist()
        descent.tell(points, values)
        self._value = descent.value
        self._credit -= len(values)
        self._spent += len(values)

        resolution = self.progress.resolution(descent.value) / 100
        if isinstance(self.merit, AugmentedLagrangian):
            # A rough minimum is enough while the multipliers are still wrong.
            resolution = max(resolution, ALTOL * (descent.start_value - descent.value))
        if descent.has_ended(resolution):
            self._conclude(descent)

    def _conclude(self, descent: Descent) -> None:
        self._hand_back()
        self.descent = None
        if isinstance(self.merit, AugmentedLagrangian) and self.merit.update(descent.best):
            self.swarm.merits = self.merit(self.swarm.bests)
            self.progress.rebase()
            self._value, self._opening_value = self.merit(descent.best).item(), math.inf
            self._failures = 0
            if len(descent.columns) == len(self.swarm.space.continuous):
                self.descent = descent.resumed(self._value)
        elif descent.start_value - descent.value <= self.progress.resolution(descent.value):
            self._failures += 1
        else:
            self._failures = 1

    def _hand_back(self) -> None:
        leader = self.swarm.leader
        if self.descent is not None and self.descent.value < self.swarm.merits[leader]:
            self.swarm.bests.put([leader], self.descent.best)
            self.swarm.merits[leader] = self.descent.value

    def _new_descent(self) -> Descent:
        swarm = self.swarm
        start, self._value = swarm.bests.take([swarm.leader]), float(swarm.merits.min())
        scale = 0.1**self._failures
        return Descent.around(
            start, self._value, swarm.bests.x, swarm.space, self.settings, swarm.rng, scale
        )

    def _bounded(self, share: float) -> float:
        return min(max(share, LEAST_SHARE), max(self._max_share, LEAST_SHARE), self.settings.max_share)
