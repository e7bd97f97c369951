"""Nelder-Mead as a plug-in: FAPSO-NM's local search, and a repair for pymoo's GA and DE."""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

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
        self._polisher: _Polisher | None = None
        self._generation: int | None = None

    def do(self, problem: Problem, pop: Population, algorithm: Any = None, **kwargs: Any) -> Any:
        """Polish the host's best point, and put it in place of one offspring in ``pop``."""
        # pymoo's DE names itself only when it repairs its first population.
        if algorithm is not None and not (self._polisher and self._polisher.host is algorithm):
            self._polisher = _Polisher(algorithm, Exchange(problem), self.settings)
            self._generation = None
        if self._polisher is None or self._polisher.host.problem is not problem:
            raise ValueError(
                "NelderMeadRepair needs to be told the algorithm whose best point it polishes. "
                "GA(repair=...) does that, and so does DE unless its first population comes "
                "evaluated. PSO never does. Give each algorithm a repair of its own."
            )
        host, exchange = self._polisher.host, self._polisher.exchange
        # A host may repair several broods a generation, and has no best point before the first.
        if host.opt is None or host.n_gen == self._generation or len(pop) == 0:
            return pop
        self._generation = host.n_gen

        leader = exchange.from_population(host.opt[:1])
        room = evaluation_cap(host.termination) - host.evaluator.n_eval - len(pop)
        polished = self._polisher(problem, leader, int(min(self.settings.max_evals, room)))
        if polished.rank() < leader.rank():
            pop[0].X = exchange.space.decode(polished.x)[0]
        return pop


class _Polisher:
    """A simplex that lives through the generations of a host, and evaluates on its account."""

    def __init__(self, host: Any, exchange: Exchange, settings: SimplexSettings) -> None:
        self.host, self.exchange, self.settings = host, exchange, settings
        self._descent: Descent | None = None
        self._best_rank = (np.inf, np.inf)
        # A batch of vertices that exceeds the budget is finished in the next generation.
        self._told: list[Points] = []

    def __call__(self, problem: Problem, leader: Points, budget: int) -> Points:
        """The best point known after ``budget`` evaluations around ``leader``."""
        space, feasible = self.exchange.space, leader.violation[0] == 0
        if not len(space.continuous) or leader.f[0] == np.inf:
            return leader
        descent, best = self._descent_from(leader), leader
        while budget > 0:
            rest = descent.ask()[sum(len(part.f) for part in self._told) :]
            batch = Population.new(X=space.decode(rest[:budget]))
            self.host.evaluator.eval(problem, batch, algorithm=self.host)
            budget -= len(batch)
            points = self.exchange.from_population(batch)
            best = min(best, points.take([points.best_row()]), key=Points.rank)
            self._told.append(points)
            if len(batch) == len(rest):
                points, self._told = Points.joined(self._told), []
                descent.tell(points, _values(points, feasible))
        self._best_rank = best.rank()
        return best

    def _descent_from(self, leader: Points) -> Descent:
        descent, feasible = self._descent, leader.violation[0] == 0
        value = _values(leader, feasible)[0]
        if (
            descent is None
            or not self.settings.persistent
            or leader.rank() < self._best_rank
            or feasible != (descent.start.violation[0] == 0)
            or descent.has_ended(1e-13 * abs(value))
        ):
            space, rng = self.exchange.space, self.host.random_state
            population = space.encode(self.host.pop.get("X"))
            descent = Descent.around(leader, value, population, space, self.settings, rng)
            self._descent, self._told = descent, []
        return descent


def _values(points: Points, feasible: bool) -> list[float]:
    """As the host ranks: the violation until a point is feasible, and then the objective."""
    values = np.where(points.violation > 0, np.inf, points.f) if feasible else points.violation
    return [float(value) for value in values]
