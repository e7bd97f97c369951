"""What `compare` costs: time beside a bare loop, two workers beside one, and memory."""

import argparse
import math
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

from joblib.externals.loky import get_reusable_executor
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from benchmarks.common import PEERS, machine, markdown, timed
from pymoo_fapso import FAPSONM, EconomicDispatch40, compare

ALGORITHMS = {"FAPSO-NM": FAPSONM()} | {name: PEERS[name]() for name in ("GA", "DE", "PSO")}
PROBLEMS = {
    "40 units, valve-point": EconomicDispatch40(),
    "40 units, proportional": EconomicDispatch40(balance="proportional"),
    "Rastrigin, 10-D": get_problem("rastrigin", n_var=10),
}
STUDY_SECONDS = 2
WORKER_PAIRS = 3
study = partial(compare, progress=False)


def in_turns(first: Callable[[], object], second: Callable[[], object], pairs: int) -> list[float]:
    """The first's time over the second's: of their fastest runs, and as the median of the pairs.

    A shared machine only ever slows a run, and by more than what is measured here.
    """
    times = [(timed(first)[0], timed(second)[0]) for _ in range(pairs)]
    fastest_first, fastest_second = map(min, zip(*times, strict=True))
    return [fastest_first / fastest_second, median(one / other for one, other in times)]


def trials_lasting(duration: float, one_trial: Callable[[], object]) -> int:
    return math.ceil(duration / min(timed(one_trial)[0] for _ in range(3)))


def bare_loop(problem: Problem, algorithm: Algorithm, trials: int, budget: int) -> None:
    for seed in range(1, trials + 1):
        minimize(problem, algorithm, ("n_eval", budget), seed=seed)


def stored_study(problem: Problem, algorithm: Algorithm, trials: int, budget: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study(problem, algorithm, trials=trials, budget=budget, folder=folder)


def overhead(budget: int, repeats: int) -> str:
    rows = []
    for title, problem in PROBLEMS.items():
        for name, algorithm in ALGORITHMS.items():
            stored_study(problem, algorithm, 1, 300)  # imports and caches
            trials = trials_lasting(
                STUDY_SECONDS, partial(bare_loop, problem, algorithm, 1, budget)
            )
            bare, stored = (
                partial(run, problem, algorithm, trials, budget)
                for run in (bare_loop, stored_study)
            )
            added = (f"{ratio - 1:+.1%}" for ratio in in_turns(stored, bare, repeats))
            rows.append([title, name, trials, *added])
    header = ["Problem", "Algorithm", "Trials", "Time added, fastest runs", "Median of the pairs"]
    title = f"`compare` with a folder beside a loop of `minimize`, in {repeats} pairs of runs"
    return f"{title}, at {budget:,} evaluations a trial:\n\n{markdown(header, rows)}"


def workers(duration: float, budget: int) -> str:
    run = partial(study, EconomicDispatch40(), ALGORITHMS, budget=budget)
    trials = trials_lasting(duration, partial(run, trials=1))

    def on_new_workers() -> None:
        run(trials=trials, n_jobs=2)
        get_reusable_executor(reuse=True).shutdown()

    fastest, typical = in_turns(partial(run, trials=trials), on_new_workers, WORKER_PAIRS)
    return (
        f"On {trials} trials of {', '.join(ALGORITHMS)} on 40 units, two workers are\n"
        f"{fastest:.2f} times as fast as one, their start included. The median of the "
        f"{WORKER_PAIRS} pairs is {typical:.2f}.\n"
    )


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
