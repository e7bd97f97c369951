"""Run every algorithm on every problem, with the same seeds and the same budget."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from pymoo_fapso.study.arguments import PerProblem, make_plan, named
from pymoo_fapso.study.fingerprint import fingerprint
from pymoo_fapso.study.folder import Folder
from pymoo_fapso.study.results import Study
from pymoo_fapso.study.trial import Trial, TrialId, run_trial
from pymoo_fapso.text import printable


def compare(
    problems: Problem | Iterable[Problem] | Mapping[str, Problem],
    algorithms: Algorithm | Iterable[Algorithm] | Mapping[str, Algorithm],
    *,
    trials: int = 30,
    budget: int = 10_000,
    n_jobs: int | None = None,
    folder: str | PathLike[str] | None = None,
    optimum: PerProblem = None,
    tolerance: PerProblem = None,
    progress: bool = True,
) -> Study:
    """Run each algorithm on each problem for ``budget`` evaluations, with seeds 1 to ``trials``.

    Evaluations are counted at the problem, and only feasible points count, at their true cost.
    ``n_jobs`` is joblib's: -1 uses every core. With a ``folder``, each trial is stored as it
    ends, and a later call runs only those that are missing.

    ``optimum`` defaults to the problem's ``pareto_front()``. A trial is a hit if it ends at most
    ``tolerance`` above it. Both take a number, or a mapping from problem names to numbers.
    """
    named_problems, named_algorithms = named(problems, Problem), named(algorithms, Algorithm)
    plan = make_plan(named_problems, named_algorithms, trials, budget, optimum, tolerance)
    store = None if folder is None else Folder.prepare(Path(folder), plan)
    wanted = plan.trial_ids()
    stored = (store.load(which) for which in wanted) if store else ()
    done = [trial for trial in stored if trial is not None and trial.error is None]
    finished = {TrialId(trial.problem, trial.algorithm, trial.seed) for trial in done}
    missing = [which for which in wanted if which not in finished]
    try:
        with _progress_bar(len(done), len(wanted), progress) as advance:
            for trial in _run(missing, named_problems, named_algorithms, plan.budget, n_jobs):
                if store:
                    store.save(trial)
                done.append(trial)
                advance()
    finally:
        if store and missing:
            store.accept(_fingerprints(named_problems), _fingerprints(named_algorithms))

    study = Study(plan, done)
    _warn_of_failures(study.failures)
    return study


def _run(
    missing: list[TrialId],
    problems: dict[str, Problem],
    algorithms: dict[str, Algorithm],
    budget: int,
    n_jobs: int | None,
) -> Iterable[Trial]:
    from joblib import Parallel, delayed

    # One trial a task and in any order, so that none waits to be stored.
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    trials: Iterable[Trial] = parallel(
        delayed(run_trial)(which, problems[which.problem], algorithms[which.algorithm], budget)
        for which in missing
    )
    return trials


@contextmanager
def _progress_bar(done: int, total: int, wanted: bool) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if not (wanted and (console.is_terminal or console.is_jupyter)):
        yield lambda: None
        return
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=console, transient=True, refresh_per_second=2, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Trials", total=total, completed=done)
        yield lambda: bar.advance(task)


def _warn_of_failures(failures: list[Trial]) -> None:
    seeds: dict[tuple[str, str], list[Trial]] = {}
    for trial in failures:
        seeds.setdefault((trial.algorithm, trial.problem), []).append(trial)
    for (algorithm, problem), trials in seeds.items():
        listed = ", ".join(str(trial.seed) for trial in trials)
        cause = str(trials[0].error).partition("\n")[0]
        message = f"{algorithm} failed on {problem} with seed {listed}: {cause}"
        warnings.warn(printable(message), stacklevel=3)


def _fingerprints(values: dict[str, Any]) -> dict[str, str]:
    return {name: fingerprint(value) for name, value in values.items()}
