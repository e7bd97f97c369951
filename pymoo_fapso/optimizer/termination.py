"""When a run ends: our default rule, and the evaluation cap inside any of pymoo's."""

from __future__ import annotations

import math
from typing import Any

from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

# A gain below this share of the value does not restart the wait.
_SIGNIFICANT = 1e-9


class StallTermination(Termination):
    """Ends a run after ``patience`` evaluations without a significant gain.

    It counts evaluations and not generations, whose size varies with the local search.
    """

    def __init__(self, patience: int) -> None:
        super().__init__()
        self.patience = patience
        self._best = (math.inf, math.inf)
        self._last_gain = 0

    def _update(self, algorithm: Any) -> float:
        spent: int = algorithm.evaluator.n_eval
        violation, value = algorithm.ledger.best.rank()
        least_violation, least_value = self._best
        if violation > 0 or least_violation > 0:
            gained = violation < 0.99 * least_violation
        else:
            gained = least_value - value > _SIGNIFICANT * abs(value) + 1e-30
        if gained:
            self._best, self._last_gain = (violation, value), spent
        return (spent - self._last_gain) / self.patience


def default_termination(n_var: int) -> Termination:
    """More variables need more patience. The caps keep the largest problems within minutes."""
    patience = min(12_000 + 200 * n_var, 100_000)
    return TerminateIfAny(StallTermination(patience), MaximumFunctionCallTermination(500_000))


def evaluation_cap(termination: Termination) -> float:
    """The number of evaluations at which ``termination`` is sure to end the run."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return math.inf if termination.n_max_evals is None else float(termination.n_max_evals)
    if isinstance(termination, TerminateIfAny | DefaultTermination):
        return min(map(evaluation_cap, termination.criteria), default=math.inf)
    if isinstance(termination, TerminationCollection):
        return min(map(evaluation_cap, termination.terminations), default=math.inf)
    if isinstance(termination, TerminateIfAll):
        unmet = [part for part in termination.criteria if not part.has_terminated()]
        return max(map(evaluation_cap, unmet), default=math.inf)
    return math.inf
