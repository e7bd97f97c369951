"""Large fleets: the default call's gap to a proven bound, and how its cost grows with size."""

from functools import partial
from itertools import product

import numpy as np
from pymoo.optimize import minimize

from benchmarks.common import in_parallel, machine, markdown, timed
from benchmarks.dispatch import against_proof, default_call
from benchmarks.fleets import random_problem, varied_copies
from pymoo_fapso import FAPSONM, EconomicDispatch40, EconomicDispatch140, certify

SIZES = (160, 320, 640)
SEEDS = range(1, 5)


def gaps() -> str:
    makers = {
        "Copies of the 40 units": lambda units, seed: EconomicDispatch40(copies=units // 40),
        "Copies, every unit varied": lambda units, seed: varied_copies(units // 40, seed),
    }
    for kind in ("none", "weak", "medium", "strong"):
        makers[f"Random, {kind}"] = partial(lambda k, units, s: random_problem(units, k, s), kind)
    rows = []
    for name, make in makers.items():
        calls = product([partial(make, units) for units in SIZES], SEEDS)
        runs = np.reshape(in_parallel(against_proof, calls), (len(SIZES), len(SEEDS), -1))
        cells = [
            f"{max(ppm, 0):.2f} in {seconds:.0f} s" for _, ppm, _, seconds in runs.mean(axis=1)
        ]
        rows.append([name, *cells])
    return markdown(["Mean gap, ppm", *(f"{units} units" for units in SIZES)], rows)


def growth() -> str:
    """In one process and in rising size, so that its peak memory is that of the last row."""
    rows = []
    for copies in (1, 10):
        problem, times = EconomicDispatch140(copies=copies), []
        for seed in SEEDS:
            seconds, _ = timed(partial(minimize, problem, FAPSONM(), ("n_eval", 6000), seed=seed))
            times.append(seconds / 6000)
        _, evaluations, seconds, peak = default_call(problem, seed=1)
        per_evaluation = f"{1e6 * np.median(times):.0f}"
        rows.append(
            [problem.n_var, per_evaluation, f"{evaluations:,}", f"{seconds:.1f}", f"{peak:.0f}"]
        )
    header = ["Units", "µs an evaluation", "Default call's evaluations", "Seconds", "Peak MB"]
    return markdown(header, rows)


def at_the_limit() -> str:
    problem = varied_copies(125, seed=1)
    cost, evaluations, seconds, peak = default_call(problem, seed=1)
    bound = certify(problem, time_limit=20).lower_bound
    return (
        f"On {problem.n_var:,} varied units the default call stops after {evaluations:,} "
        f"evaluations and {seconds:.0f} s, within {peak:.0f} MB, "
        f"{1e6 * (cost / bound - 1):.1f} ppm above the bound.\n"
    )


if __name__ == "__main__":
    print(growth(), flush=True)
    print(at_the_limit(), flush=True)
    print(gaps())
    print(machine())
