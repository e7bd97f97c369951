from dataclasses import fields

import numpy as np
import pytest
from pymoo.optimize import minimize

from pymoo_fapso import FAPSONM, NelderMeadRepair
from pymoo_fapso.optimizer.settings import Additions

SWITCHES = [field.name for field in fields(Additions)]


def shares(recorded, **options):
    """A rugged problem that scales each point to a total of 1."""
    problem = recorded(xl=1e-3, xu=1.0, **options)
    problem.functions["X"] = scaled = lambda X: X / X.sum(axis=1, keepdims=True)
    problem.functions["F"] = lambda X: np.sin(40 * scaled(X)).sum(axis=1).round(3)
    return problem


def test_the_papers_pso_is_equations_6_14_and_15(recorded):
    problem = recorded(xl=1.0, xu=9.0, f=lambda X: ((X - 4) ** 2).sum(axis=1))
    algorithm = FAPSONM.paper(7, local_search=None, adaptation=lambda state: (0.6, 1.7, 1.2))
    minimize(problem, algorithm, ("n_gen", 20), seed=3)

    rng, f = np.random.default_rng(3), problem.functions["F"]
    x = rng.random((7, 4)) * 8 + 1
    v = 0.1 * (rng.random((7, 4)) * 8 + 1)
    own = x.copy()
    assert len(problem.batches) == 20
    for batch in problem.batches:
        np.testing.assert_allclose(batch, x)
        own = np.where((f(x) <= f(own))[:, None], x, own)
        r1, r2 = rng.random((2, 7, 4))
        v = 0.6 * v + 1.7 * r1 * (own - x) + 1.2 * r2 * (own[f(own).argmin()] - x)
        x = np.clip(x + v, 1, 9)


def test_the_papers_simplex_is_rebuilt_in_every_iteration(recorded):
    problem = recorded()
    minimize(problem, FAPSONM.paper(10), ("n_gen", 5), seed=1)
    sizes = [len(batch) for batch in problem.batches]
    after_each_move = [sizes[k + 1] for k, size in enumerate(sizes) if size == 10]
    assert after_each_move == [problem.n_var] * 5


def test_a_rebuilt_simplex_gets_its_whole_share_in_a_subspace_too(recorded):
    problem, simplex = recorded(n_var=40), NelderMeadRepair(persistent=False, max_share=2)
    minimize(problem, FAPSONM(30, local_search=simplex), ("n_gen", 1), seed=1)
    assert len(problem.seen) == 30 + 2 * 30


def test_the_papers_penalty_is_equation_13(recorded):
    problem = recorded(f=lambda X: X[:, 0], h=lambda X: X[:, 0] - 1, n_var=1)
    res = minimize(problem, FAPSONM.paper(10), ("n_gen", 30), seed=1)
    # x + 10000·(x − 1)² is least at 1 − 1/20000.
    assert np.abs(res.pop.get("X") - 0.99995).min() < 1e-7


@pytest.mark.parametrize(
    "change",
    [
        *({switch: False} for switch in SWITCHES),
        {"adaptation": None},
        {"local_search": NelderMeadRepair(persistent=False)},
        {"local_search": NelderMeadRepair(adaptive=False)},
        {"local_search": NelderMeadRepair(max_dimension=2)},
        {"local_search": NelderMeadRepair(radius=0.1)},
    ],
)
def test_every_switch_changes_the_search(recorded, change):
    seen = []
    for options in ({}, change):
        problem = shares(recorded, n_var=4, g=lambda X: X[:, 0] - 0.1)
        minimize(problem, FAPSONM(6, **options), ("n_gen", 200), seed=1)
        seen.append(problem.seen)
    assert not np.array_equal(*seen)


@pytest.mark.parametrize(("conservation", "least", "most"), [(True, 0.6, 1), (False, 0, 0.5)])
def test_moves_keep_a_total_that_the_problem_enforces(recorded, conservation, least, most):
    problem = shares(recorded, n_var=12)
    minimize(problem, FAPSONM(conservation=conservation, local_search=None), ("n_gen", 30), seed=1)
    assert least < np.isclose(problem.seen.sum(axis=1), 1).mean() < most


def test_a_restart_remembers_the_best_point(recorded):
    problem, bests = recorded(), []
    res = minimize(
        problem,
        FAPSONM(10),
        ("n_gen", 400),
        seed=1,
        callback=lambda a: bests.append(a.pop.get("F").min()),
    )
    assert (np.diff(bests) > 0.1).any()
    assert res.F[0] == problem.functions["F"](problem.seen).min()
