"""Count evaluations at the problem, and keep each improvement of the best feasible cost."""

from __future__ import annotations

import copy
import math
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from pymoo_fapso.arrays import BoolArray, FloatArray, IntArray

# Points wait until they hold about this many numbers, so that single ones are judged in bulk.
BUFFER_SIZE = 16_384


class Curve(NamedTuple):
    """The best feasible cost each time it fell, with the evaluations and seconds used by then."""

    evaluations: IntArray
    cost: FloatArray
    seconds: FloatArray

    @classmethod
    def of(cls, evaluations: ArrayLike, cost: ArrayLike, seconds: ArrayLike) -> Curve:
        return cls(np.array(evaluations, np.intp), np.array(cost, float), np.array(seconds, float))

    def at(self, evaluations: ArrayLike) -> FloatArray:
        """The best cost after so many evaluations: infinite before the first feasible point."""
        steps = np.searchsorted(self.evaluations, np.asarray(evaluations), side="right")
        return np.append(np.inf, self.cost)[steps]


class BudgetSpent(BaseException):
    """Ends a run from inside any loop. Not an Exception, so that no algorithm swallows it."""


class Meter:
    """A problem's ``callback``, which pymoo calls after every evaluation, whoever asked for it."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.budget = budget
        self.count = 0
        self.best_point: Any = None
        self._best_cost = self._cost_to_beat = np.inf
        self._improvements = [Curve.of([], [], [])]
        self._assess = getattr(problem, "assess", None)
        self._f_is_cost = self._assess is None or getattr(problem, "f_is_true_cost", False)
        self._users_callback = problem.callback
        self._widths = {"F": 1, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        self._constrained = problem.has_constraints()
        self._capacity = BUFFER_SIZE // max(problem.n_var, 16)
        self._waiting: list[tuple[NDArray[Any], list[FloatArray]]] = []
        # The evaluations and seconds used by each waiting point.
        self._stamps: list[tuple[int, float]] = []
        self._start = perf_counter()

    def __call__(self, X: Any, out: dict[str, Any]) -> None:
        if self._users_callback is not None:
            self._users_callback(X, out)
        paid = min(len(X), self.budget - self.count)
        if rows := self._rows_that_may_improve(out, paid):
            self._keep(X, out, rows)
        self.count += paid
        if self.count >= self.budget:
            raise BudgetSpent

    def _keep(self, X: Any, out: dict[str, Any], rows: list[int]) -> None:
        """Keep copies, since algorithms go on to change their points and values in place."""
        now, index = self.seconds(), np.array(rows)
        values = [] if self._assess else self._copy_values(out, len(X), index)
        self._waiting.append((_copy_points(X, out.get("X"), index), values))
        self._stamps += [(self.count + row + 1, now) for row in rows]
        if len(self._stamps) >= self._capacity:
            self.judge()

    def judge(self) -> None:
        """Find the improvements among the waiting points. The clock stops meanwhile."""
        if not self._waiting:
            return
        paused = perf_counter()
        batches, values = zip(*self._waiting, strict=True)
        stamps, self._stamps, self._waiting = np.array(self._stamps), [], []
        points = np.concatenate(batches)
        if self._assess is not None:
            points, cost, feasible = self._assess(points)
        else:
            cost, feasible = _as_pymoo_judges(*map(np.concatenate, zip(*values, strict=True)))
        cost = np.ravel(cost)
        cost = np.where(np.ravel(feasible) & np.isfinite(cost), cost, np.inf)
        best = np.minimum.accumulate(np.append(self._best_cost, cost))
        rows = np.flatnonzero(best[1:] < best[:-1])
        if rows.size:
            self._improvements.append(Curve.of(stamps[rows, 0], cost[rows], stamps[rows, 1]))
            self.best_point = copy.deepcopy(points[rows[-1]])
            self._best_cost = self._cost_to_beat = float(best[-1])
        self._start += perf_counter() - paused

    def seconds(self) -> float:
        return perf_counter() - self._start

    def curve(self) -> Curve:
        return Curve(*map(np.concatenate, zip(*self._improvements, strict=True)))

    def _rows_that_may_improve(self, out: dict[str, Any], paid: int) -> list[int]:
        """Turn most points away at once: judging one can cost a third of evaluating it."""
        F = out.get("F")
        if F is None or "__F__" in out or not self._f_is_cost:
            return list(range(paid))
        costs, to_beat = F.ravel().tolist()[:paid], self._cost_to_beat
        if not costs or min(costs) >= to_beat:
            return []
        rows = [row for row, cost in enumerate(costs) if -math.inf < cost < to_beat]
        if rows and not self._constrained:
            self._cost_to_beat = min(costs[row] for row in rows)
        return rows

    def _copy_values(self, out: dict[str, Any], size: int, rows: IntArray) -> list[FloatArray]:
        """F, and G and H if there are constraints. One not computed is infinite, as in pymoo."""
        # ConstraintsAsPenalty declares none, and keeps the true values as __F__ and so on.
        penalised = "__F__" in out
        copies = []
        for name in "FGH" if self._constrained or penalised else "F":
            values = out.get(f"__{name}__" if penalised else name)
            if values is None or (values.ndim == 0 and name != "F"):
                values = np.full((size, self._widths[name]), np.inf)
            copies.append(values.reshape(size, values.size // size).take(rows, axis=0))
        return copies

    def __deepcopy__(self, copies: dict[int, Any]) -> Meter:
        """An algorithm that copies its problem is still charged."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles as None: an elementwise runner sends the problem to its pool in every call."""
        return type(None), ()


def _copy_points(X: Any, written_back: Any, rows: IntArray) -> NDArray[Any]:
    points = np.asarray(X)
    if written_back is not None:
        points = np.reshape(written_back, points.shape)
    points = points.take(rows, axis=0)
    if points.dtype == object:  # dicts of mixed variables, or a user's own objects
        points = np.frompyfunc(copy.copy, 1, 1)(points)
    return points


def _as_pymoo_judges(
    F: FloatArray, G: FloatArray | None = None, H: FloatArray | None = None
) -> tuple[FloatArray, BoolArray]:
    """The costs, and where CV would be zero. pymoo's ``calc_cv`` takes a row at a time."""
    config = Individual.default_config()
    feasible = np.ones(len(F), dtype=bool)
    if G is not None:
        feasible &= np.less_equal(G, config["cv_ieq"]["eps"]).all(axis=1)
    if H is not None:
        feasible &= np.less_equal(np.abs(H), config["cv_eq"]["eps"]).all(axis=1)
    return F[:, 0], feasible
