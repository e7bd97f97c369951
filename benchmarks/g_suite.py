"""pymoo's constrained problems G1 to G24: how many runs end feasible and at the optimum."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.common import PEERS, in_parallel, machine, markdown, remembered
from pymoo_fapso import FAPSONM

NUMBERS = range(1, 25)
SEEDS = range(1, 6)
BUDGET = 30_000
TOLERANCE = 1e-4
WITHOUT_FEASIBLE_POINT = 20


def error(make: Callable[[], Algorithm], number: int, seed: int) -> float:
    """How far a run ends above the optimum, relative to its size or to 1."""
    problem = get_problem(f"g{number}")
    result = minimize(problem, make(), ("n_eval", BUDGET), seed=seed)
    if result.F is None or number == WITHOUT_FEASIBLE_POINT:
        return np.inf
    optimum = problem.pareto_front().min()
    return float((result.F.min() - optimum) / max(abs(optimum), 1))


def main() -> None:
    runs = {
        "FAPSO-NM": (FAPSONM, error),
        "`multipliers=False`": (partial(FAPSONM, multipliers=False), error),
    }
    runs |= {name: (PEERS[name], remembered(error)) for name in ("ISRES", "PSO", "DE", "GA")}
    solved = {}
    for name, (make, run) in runs.items():
        errors = in_parallel(run, product([make], NUMBERS, SEEDS))
        solved[name] = np.reshape(errors, (len(NUMBERS), len(SEEDS))) <= TOLERANCE

    rows = [[f"G{n}", *(hits[n - 1].sum() for hits in solved.values())] for n in NUMBERS]
    rows.append(["**All**", *(f"**{hits.mean():.1%}**" for hits in solved.values())])
    print(markdown([f"Solved of {len(SEEDS)}", *solved], rows))
    print(machine())


if __name__ == "__main__":
    main()
