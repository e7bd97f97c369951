"""Nelder-Mead as a plug-in: FAPSO-NM's local search, and a repair for pymoo's GA and DE."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.descent import Descent
from pymoo_fapso.optimizer.exchange import Exchange
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.settings import SimplexSettings
from pymoo_fapso.optimizer.termination import evaluation_cap


class NelderMeadRepair(Repair):
    """Nelder-Mead around the best point of a population.

    Args:
        max_share: In FAPSONM, the most evaluations a generation, as a multiple of the swarm's.
            Most of them come one at a time, so lower it under a parallel runner.
        max_evals: As the ``repair=`` of another algorithm, the evaluations a generation.
        persistent: Keep the simplex between generations, and let it earn its share. One that is
            rebuilt every time spends its budget on its own vertices.
        adaptive: Use Gao and Han's coefficients. The classic ones stall in many dimensions.
        max_dimension: Beyond this many continuous variables, search a random 10 at a time, since
            a full simplex is quadratic in size. None always searches them all.
        radius: Draw the vertices at random within this share of each variable's range. None
            takes the population's spread, which shrinks as the search closes in.
    """

    def __init__(
        self,
        *,
        max_share: float = 4.0,
        max_evals: int = 30,
        persistent: bool = True,
        adaptive: bool = True,
        max_dimension: int | None = 30,
        radius: float | None = None,
    ) -> None:
        super().__init__()
        self.settings = SimplexSettings(
            max_share, max_evals, persistent, adaptive, max_dimension, radius
        )
        self._host: Any = None
        self._descent: Descent | None = None
        self._told: list[Points] = []
        self._generation: int | None = None

    def do(self, problem: Problem, pop: Population, algorithm: Any = None, **kwargs: Any) -> Any:
        """Polish the host's best point, and put it in place of one offspring in ``pop``."""
        # pymoo's DE names itself only when it repairs its first population.
        if algorithm is not None and algorithm is not self._host:
            self._host, self._descent, self._generation = algorithm, None, None
            self._exchange = Exchange(problem)
        host = self._host
        if host is None:
            raise ValueError(
                "NelderMeadRepair needs the algorithm whose best point it polishes. Use it as "
                "GA(repair=NelderMeadRepair()), with a first population that is not yet evaluated."
            )
        # A host may repair several broods a generation, and has no best point before the first.
        if host.opt is None or host.n_gen == self._generation or len(pop) == 0:
            return pop
        self._generation = host.n_gen

        leader = self._exchange.from_population(host.opt[:1])
        room = evaluation_cap(host.termination) - host.evaluator.n_eval - len(pop)
        polished = self._polish(problem, leader, min(self.settings.max_evals, room))
        if polished.rank() < leader.rank():
            pop[0].X = self._exchange.space.decode(polished.x)[0]
        return pop

    def _polish(self, problem: Problem, leader: Points, budget: float) -> Points:
        host, space = self._host, self._exchange.space
        # The host ranks by feasibility first, and so does its simplex.
        feasible = leader.violation[0] == 0
        value = _values(leader, feasible)[0]
        if not len(space.continuous) or value == np.inf:
            return leader
        descent = self._descent
        if (
            descent is None
            or not self.settings.persistent
            or leader.rank() < descent.best.rank()
            or feasible != (descent.start.violation[0] == 0)
            or descent.has_ended(1e-13 * abs(value))
        ):
            population = space.encode(host.pop.get("X"))
            descent = Descent.around(
                leader, value, population, space, self.settings, host.random_state
            )
            self._descent, self._told = descent, []

        while budget > 0:
            # A batch of vertices that is larger than the budget is finished in the next generation.
            trial = descent.ask()
            done = sum(len(part.f) for part in self._told)
            batch = Population.new(X=space.decode(trial[done : done + int(np.ceil(budget))]))
            host.evaluator.eval(problem, batch, algorithm=host)
            budget -= len(batch)
            self._told.append(self._exchange.from_population(batch))
            if done + len(batch) == len(trial):
                points, self._told = Points.joined(self._told), []
                descent.tell(points, _values(points, feasible))
        return descent.best


def _values(points: Points, feasible: bool) -> list[float]:
    """The objective behind a wall of constraints, or the violation until a point is feasible."""
    values: FloatArray = (
        np.where(points.violation > 0, np.inf, points.f) if feasible else points.violation
    )
    return [float(value) for value in values]
