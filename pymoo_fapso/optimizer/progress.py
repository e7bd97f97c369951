"""How one swarm is getting on: the inputs of the fuzzy rules, and the signal to restart."""

from __future__ import annotations

import math
from collections import deque

from pymoo_fapso.optimizer.adaptation import SearchState

WINDOW = 10
RES = 1e-3


class Progress:
    """``record`` is the best feasible value of the earlier swarms in the run."""

    def __init__(self, patience: int, record: float) -> None:
        self.patience, self.record = patience, record
        self.stall = self.since_rebase = 0
        self._best = math.inf
        self._iteration_bests: deque[float] = deque(maxlen=WINDOW)

    def resolution(self, value: float) -> float:
        """The least gain that matters: there is no use in polishing far above the record."""
        return max(1e-11 * abs(value), RES * (value - self.record))

    def note_iteration(self, best: float) -> None:
        if best < math.inf:
            self._iteration_bests.append(best)

    def note_generation(self, best: float) -> None:
        gained = best < math.inf and best < self._best - self.resolution(best)
        self.stall = 0 if gained else self.stall + 1
        self._best = best
        self.since_rebase += 1

    def rebase(self) -> None:
        """The merit has changed, so earlier values are no yardstick."""
        self.since_rebase = 0
        self._best = math.inf

    def state(self, iteration: int) -> SearchState:
        bests = self._iteration_bests
        lowest, highest = min(bests, default=0), max(bests, default=0)
        nbf = (bests[-1] - lowest) / (highest - lowest) if highest > lowest else 0.0  # Eq. 7
        return SearchState(nbf, min(self.stall / self.patience, 1.0), self.stall, iteration)
