import io
import sys

import joblib
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.problems import get_problem

from pymoo_fapso import FAPSONM, EconomicDispatch3, Study, compare


def run(**options):
    problems = [EconomicDispatch3(balance="proportional"), get_problem("g4")]
    algorithms = [FAPSONM(), GA(20), ISRES(40)]
    return compare(problems, algorithms, trials=2, budget=200, **options)


def outcomes(study):
    return [
        (t.problem, t.algorithm, t.seed, t.X.tolist(), t.curve.evaluations.tolist(), t.cost)
        for t in study.trials
    ]


@pytest.fixture(scope="module")
def serial():
    return outcomes(run(n_jobs=1))


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_results_do_not_depend_on_the_workers(serial, backend):
    with joblib.parallel_config(backend=backend):
        assert outcomes(run(n_jobs=2)) == serial


def test_trials_run_on_a_dask_cluster(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster.scheduler_address) as client:
        with joblib.parallel_config(backend="dask"):
            assert outcomes(run(folder=tmp_path)) == serial
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= len(serial)
    assert outcomes(Study.open(tmp_path)) == serial


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_the_progress_bar_shows_on_a_terminal(monkeypatch, terminal, progress, shown):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(variable, raising=False)
    compare(get_problem("sphere"), GA(10), trials=3, budget=10, progress=progress)
    assert ("3/3" in screen.getvalue()) == shown
