"""How many evaluations the simplex gets in a generation."""

from __future__ import annotations

import math

# Shares are multiples of the swarm's evaluations.
FIRST_SHARE = 0.1
LEAST_SHARE = 0.03
# Evaluations a dimension for which one gain keeps the share rising.
MEMORY = 30


class Allowance:
    """The simplex earns its share: more while it gains, and less while it does not."""

    def __init__(self, max_share: float, dimension: int, n_continuous: int) -> None:
        # A subspace improves few variables at a time, which the swarm does for less.
        worth = max(dimension / n_continuous, 0.1)
        self.most, self._least = max_share * worth**2, LEAST_SHARE * worth
        self.share = min(FIRST_SHARE * worth, self.most)
        self.credit = 0.0
        self._memory = MEMORY * dimension
        self._since_gain = math.inf
        self._spent = False

    def grant(self, swarm_size: int) -> None:
        """Open a generation. The debt of a batch of vertices carries over. A surplus lapses."""
        if self._spent:
            self._scale(1.5 if self._since_gain <= self._memory else 0.7)
        self.credit = min(self.credit, 0) + self.share * swarm_size
        self._spent = False

    def spend(self, count: int, gained: bool) -> None:
        self.credit -= count
        self._spent = True
        self._since_gain = 0 if gained else self._since_gain + count

    def forfeit(self, was_at_minimum: bool) -> None:
        """The swarm has overtaken the simplex, whose work was for nothing.

        If that work had reached a minimum, the problem has many, and the swarm needs the budget.
        """
        if was_at_minimum and self.most > 0.3:
            self.most /= 4
        self._scale(0.5)
        self._since_gain = math.inf

    def _scale(self, factor: float) -> None:
        self.share = min(max(self.share * factor, self._least), self.most)
