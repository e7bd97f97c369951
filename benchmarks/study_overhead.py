"""What `compare` costs: time beside a bare loop, two workers beside one, and memory."""

import argparse
import math
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import quantiles
from time import perf_counter

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.common import PEERS, machine, markdown
from pymoo_fapso import FAPSONM, EconomicDispatch40, compare

ALGORITHMS = {"FAPSO-NM": FAPSONM()} | {name: PEERS[name]() for name in ("GA", "DE", "PSO")}
PROBLEMS = {
    "40 units, valve-point": EconomicDispatch40(),
    "40 units, proportional": EconomicDispatch40(balance="proportional"),
    "Rastrigin, 10-D": get_problem("rastrigin", n_var=10),
}
study = partial(compare, progress=False)


def seconds(run: Callable[[], object]) -> float:
    start = perf_counter()
    run()
    return perf_counter() - start


def bare_loop(problem: Problem, algorithm: Algorithm, trials: int, budget: int) -> None:
    for seed in range(1, trials + 1):
        minimize(problem, algorithm, ("n_eval", budget), seed=seed)


def stored_study(problem: Problem, algorithm: Algorithm, trials: int, budget: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study(problem, algorithm, trials=trials, budget=budget, folder=folder)


def overhead(budget: int, repeats: int) -> str:
    """Short runs in turns, since a machine's speed drifts by more than what is measured here."""
    rows = []
    for title, problem in PROBLEMS.items():
        for name, algorithm in ALGORITHMS.items():
            stored_study(problem, algorithm, 1, 300)  # imports and caches
            trials = math.ceil(1 / seconds(partial(bare_loop, problem, algorithm, 1, budget)))
            bare, stored = (
                partial(run, problem, algorithm, trials, budget)
                for run in (bare_loop, stored_study)
            )
            added = [seconds(stored) / seconds(bare) - 1 for _ in range(repeats)]
            low, median, high = quantiles(added)
            rows.append([title, name, trials, f"{median:+.1%}", f"{low:+.0%} to {high:+.0%}"])
    header = ["Problem", "Algorithm", "Trials", "Time added, median", "Quartiles"]
    title = f"`compare` with a folder beside a loop of `minimize`, in {repeats} pairs of runs"
    return f"{title}, at {budget:,} evaluations a trial:\n\n{markdown(header, rows)}"


def workers(duration: float, budget: int) -> str:
    run = partial(study, EconomicDispatch40(), ALGORITHMS, budget=budget)
    trials = max(2, round(duration / seconds(partial(run, trials=1))))
    one, two = (seconds(partial(run, trials=trials, n_jobs=n_jobs)) for n_jobs in (1, 2))
    rows = [[1, f"{one:.1f}", "1.00"], [2, f"{two:.1f}", f"{one / two:.2f}"]]
    title = f"{trials} trials of {', '.join(ALGORITHMS)} on 40 units, workers' start included"
    return f"{title}:\n\n{markdown(['Workers', 'Seconds', 'Speed-up'], rows)}"


def memory(budget: int) -> str:
    rows = []
    for name in ("FAPSO-NM", "DE"):
        for evaluations in (budget // 4, budget, 4 * budget):
            tracemalloc.start()
            result = study(EconomicDispatch40(), ALGORITHMS[name], trials=1, budget=evaluations)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            improvements = len(result.trials[0].curve.cost)
            rows.append([name, f"{evaluations:,}", f"{peak / 1e6:.2f}", improvements])
    header = ["Algorithm", "Budget", "Peak allocation, MB", "Stored improvements"]
    return f"One trial on 40 units:\n\n{markdown(header, rows)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=11)
    parser.add_argument("--seconds", type=float, default=60, help="of the study on one worker")
    given = parser.parse_args()
    print(machine(), end="\n\n")
    print(overhead(given.budget, given.repeats), flush=True)
    print(workers(given.seconds, given.budget), flush=True)
    print(memory(given.budget))


if __name__ == "__main__":
    main()
