"""BBOB in 10 dimensions: the share of targets reached, and the time per evaluation."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import ioh
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.common import PEERS, in_parallel, machine, markdown, remembered, timed
from pymoo_fapso import FAPSONM

FUNCTIONS = range(1, 25)
INSTANCES = range(1, 6)
DIMENSION = 10
BUDGET = 20_000
TARGETS = np.logspace(2, -8, 51)


class BBOB(Problem):
    """One function. ``error`` is the least distance to its optimum within the budget."""

    def __init__(self, function: int, instance: int) -> None:
        super().__init__(n_var=DIMENSION, xl=-5.0, xu=5.0)
        self.function = ioh.get_problem(function, instance, DIMENSION)
        self.optimum = self.function.optimum.y
        self.error = np.inf
        self.spent = 0

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values = self.function(X.tolist())
        if self.spent < BUDGET:
            self.error = min(self.error, min(values[: BUDGET - self.spent]) - self.optimum)
        self.spent += len(X)
        out["F"] = np.array(values)


def trial(make: Callable[[], Algorithm], function: int, instance: int) -> tuple[float, float]:
    """The share of targets reached, and the microseconds per evaluation."""
    problem = BBOB(function, instance)
    seconds, _ = timed(lambda: minimize(problem, make(), ("n_eval", BUDGET), seed=instance))
    return float(np.mean(problem.error <= TARGETS)), 1e6 * seconds / problem.spent


def main() -> None:
    # FAPSO-NM and DE are timed against each other, so they always run afresh, in turns.
    raced = {"FAPSO-NM": FAPSONM, "DE": PEERS["DE"]}
    ablations = {"adaptation": None, "local_search": None, "differential": False}
    others = {f"`{k}={value}`": partial(FAPSONM, **{k: value}) for k, value in ablations.items()}
    peers = {name: PEERS[name] for name in ("GA", "PSO", "CMA-ES")}
    results = {}
    for makers, run in ((raced, trial), (others, trial), (peers, remembered(trial))):
        calls = [(make, f, i) for f, i, make in product(FUNCTIONS, INSTANCES, makers.values())]
        table = np.reshape(in_parallel(run, calls), (len(FUNCTIONS), len(INSTANCES), -1, 2))
        results |= {name: table[:, :, k].mean(axis=1) for k, name in enumerate(makers)}

    results = {name: results[name] for name in (*raced, *peers, *others)}
    rows = [[f"f{f}", *(f"{r[f - 1, 0]:.2f}" for r in results.values())] for f in FUNCTIONS]
    rows.append(["**All**", *(f"**{r[:, 0].mean():.3f}**" for r in results.values())])
    times = [f"{r[:, 1].mean():.1f}" if name in raced else "" for name, r in results.items()]
    print(markdown(["Function", *results], [*rows, ["µs an evaluation", *times]]))
    print(machine())


if __name__ == "__main__":
    main()
