"""How one swarm is getting on: the inputs of the fuzzy rules, and the signal to restart."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.adaptation import SearchState

# Iterations without a gain that make NU 1, and end a swarm. At least one a variable.
PATIENCE = 60
# Iterations over which Eq. 7 finds its lowest and highest value. Over a whole run the first
# iterations are so poor that NBF stays near 0, and twelve of the sixteen rules never fire.
WINDOW = 10


class Progress:
    """``record`` is the best feasible value of the run's earlier swarms."""

    def __init__(self, n_var: int, record: float) -> None:
        self.patience, self.record = max(PATIENCE, n_var), record
        self.stall = self.since_rebase = 0
        self._best = math.inf
        self._iteration_bests: deque[float] = deque(maxlen=WINDOW)

    def resolution(self, value: float) -> float:
        """The least gain that matters. There is no use in polishing far above the record."""
        return max(1e-11 * abs(value), 1e-3 * (value - self.record))

    def note_iteration(self, best: float) -> None:
        """Take the best merit among the positions just evaluated."""
        if best < math.inf:
            self._iteration_bests.append(best)

    def note_generation(self, best: float) -> None:
        """Take the leader's merit, after the local search."""
        gained = best < math.inf and best < self._best - self.resolution(best)
        self.stall = 0 if gained else self.stall + 1
        self.since_rebase += 1
        self._best = best

    def rebase(self) -> None:
        """The merit has changed, so the leader's earlier one is no yardstick."""
        self._best, self.since_rebase = math.inf, 0

    def is_spent(self, merits: FloatArray) -> bool:
        """Whether the swarm has stalled for good. One that has gathered gets less patience."""
        if not self.patience / 4 <= self.stall < self.patience:
            return self.stall >= self.patience
        return float(np.median(merits)) - self._best <= self.resolution(self._best)

    def state(self, iteration: int) -> SearchState:
        bests = self._iteration_bests
        lowest, highest = min(bests, default=0) / 2, max(bests, default=0) / 2  # Cannot overflow.
        nbf = (bests[-1] / 2 - lowest) / (highest - lowest) if highest > lowest else 0.0  # Eq. 7
        return SearchState(nbf, min(self.stall / self.patience, 1.0), self.stall, iteration)
