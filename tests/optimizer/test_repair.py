"""NelderMeadRepair inside pymoo's GA and DE."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_fapso import EconomicDispatch13, NelderMeadRepair

hosts = pytest.mark.parametrize("host", [GA, DE])


@hosts
def test_it_helps_its_host_in_a_curved_valley_at_an_equal_budget(host):
    problem = get_problem("rosenbrock", n_var=4)
    for seed in (1, 2):
        plain = minimize(problem, host(), ("n_eval", 4000), seed=seed)
        helped = minimize(problem, host(repair=NelderMeadRepair()), ("n_eval", 3900), seed=seed)
        assert helped.algorithm.evaluator.n_eval <= plain.algorithm.evaluator.n_eval
        assert helped.F[0] < plain.F[0] / 1000


@hosts
@pytest.mark.parametrize("max_evals", [3, 20])
def test_it_spends_its_budget_once_a_generation_and_the_host_counts_it(recorded, host, max_evals):
    problem = recorded(n_var=8)
    algorithm = host(pop_size=20, repair=NelderMeadRepair(max_evals=max_evals))
    res = minimize(problem, algorithm, ("n_gen", 10), seed=1)
    assert res.algorithm.evaluator.n_eval == len(problem.seen) == 10 * 20 + 9 * max_evals
    assert res.F[0] == problem.functions["F"](problem.seen).min()


@hosts
def test_it_respects_constraints_and_repaired_points(host):
    algorithm = host(pop_size=20, repair=NelderMeadRepair())
    assert minimize(get_problem("g6"), algorithm, ("n_gen", 25), seed=1).CV[0] == 0
    problem = EconomicDispatch13()
    assert problem.schedule(minimize(problem, algorithm, ("n_gen", 4), seed=1).X).feasible


def test_a_pickled_host_resumes_to_the_same_result():
    algorithm = DE(pop_size=20, repair=NelderMeadRepair())
    algorithm.setup(get_problem("rosenbrock"), termination=("n_gen", 8), seed=1)
    for _ in range(3):
        algorithm.next()
    copy = pickle.loads(pickle.dumps(algorithm))
    assert np.array_equal(copy.run().X, algorithm.run().X)


def test_a_host_that_does_not_name_itself_is_refused(recorded):
    with pytest.raises(ValueError, match="PSO never does"):
        minimize(recorded(), PSO(repair=NelderMeadRepair()), ("n_gen", 3))


@pytest.mark.parametrize(
    "options",
    [{"max_share": 0}, {"max_evals": 0}, {"radius": -1}, {"max_dimension": 0.5}, {"adaptive": 2}],
)
def test_a_senseless_setting_is_named(options):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(options))} is .* must be"):
        NelderMeadRepair(**options)
