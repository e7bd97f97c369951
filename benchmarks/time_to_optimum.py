"""Time and evaluations to the 40-unit optimum, for four solvers with the same repair."""

import contextlib
import subprocess
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

import minionpy
import numpy as np
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

from benchmarks.common import HIT, PEERS, machine, markdown
from pymoo_fapso import FAPSONM, EconomicDispatch, EconomicDispatch40

SEEDS = range(1, 31)
BUDGET = 30_000
FIRST_CALL = """
from time import perf_counter
from pymoo.optimize import minimize
from pymoo_fapso import FAPSONM, EconomicDispatch40
start = perf_counter()
minimize(EconomicDispatch40(), FAPSONM(), seed=1)
print(perf_counter() - start)
"""


class Finished(Exception):
    pass


class Stopwatch:
    """The problem's callback. It ends the run at the first hit, or when the budget is spent."""

    def __init__(self, target: float) -> None:
        self.target, self.spent = target, 0
        self.hit = (np.inf, np.inf)
        self.start = perf_counter()

    def __call__(self, X: np.ndarray, out: dict[str, Any]) -> None:
        if self.hit[0] == np.inf and out["F"].min() <= self.target:
            first = int(np.argmax(out["F"] <= self.target))
            self.hit = (self.spent + first + 1, perf_counter() - self.start)
        self.spent += len(X)
        if self.hit[0] < np.inf or self.spent >= BUDGET:
            raise Finished


def scipy_de(problem: EconomicDispatch, seed: int) -> None:
    bounds = np.transpose(problem.bounds())
    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0}
    differential_evolution(lambda X: problem.evaluate(X.T)[:, 0], bounds, rng=seed, **options)


def l_shade(problem: EconomicDispatch, seed: int) -> None:
    def costs(X: list[list[float]]) -> list[float]:
        return problem.evaluate(np.array(X))[:, 0].tolist()

    bounds = list(zip(*problem.bounds(), strict=True))
    try:
        minionpy.LSHADE(costs, bounds, maxevals=BUDGET, seed=seed).optimize()
    except RuntimeError as error:
        if Finished.__name__ not in str(error):  # Its C++ core rewraps our exception.
            raise


SOLVERS: dict[str, Callable[[EconomicDispatch, int], object]] = {
    "FAPSO-NM": lambda problem, seed: minimize(problem, FAPSONM(), ("n_eval", BUDGET), seed=seed),
    "pymoo's DE": lambda problem, seed: minimize(
        problem, PEERS["DE"](), ("n_eval", BUDGET), seed=seed
    ),
    "SciPy's `differential_evolution`": scipy_de,
    "L-SHADE (minionpy)": l_shade,
}


def race(solver: str, seed: int) -> tuple[float, float]:
    problem = EconomicDispatch40()
    problem.callback = watch = Stopwatch(problem.pareto_front().item() + HIT)
    with contextlib.suppress(Finished):
        SOLVERS[solver](problem, seed)
    return watch.hit


def main() -> None:
    for solver in SOLVERS:
        race(solver, seed=99)  # Imports and caches.
    # In turns, so that a change in the machine's load falls on all.
    runs = np.array([[race(solver, seed) for solver in SOLVERS] for seed in SEEDS])
    hits, medians = np.isfinite(runs[..., 0]).sum(axis=0), np.median(runs, axis=0)
    rows = []
    for solver, count, (evaluations, seconds) in zip(SOLVERS, hits, medians, strict=True):
        figures = f"{evaluations:,.0f}", f"{1e3 * seconds:.1f}", f"{seconds / medians[0, 1]:.1f}"
        rows.append(
            [solver, count, *(figures if np.isfinite(seconds) else ["over budget", "", ""])]
        )
    header = ["Solver", f"Hits of {len(SEEDS)}", "Evaluations", "Milliseconds", "Time, relative"]
    print(markdown(header, rows))

    first_call = float(subprocess.check_output([sys.executable, "-c", FIRST_CALL]))
    print(f"A process's first default call, run to its own stop, takes {first_call:.2f} s.\n")
    print(machine())


if __name__ == "__main__":
    main()
