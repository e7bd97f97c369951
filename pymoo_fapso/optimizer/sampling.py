"""The first swarm, from whatever ``sampling=`` was given."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.space import Space


def first_swarm(algorithm: Any, space: Space) -> Population:
    """At least ``pop_size`` legal, repaired points.

    As in pymoo, a member of a population that comes with its values keeps them.
    """
    given, problem, rng = algorithm.sampling, algorithm.problem, algorithm.random_state
    if callable(given):
        given = given(problem, algorithm.pop_size, algorithm=algorithm, random_state=rng)
    members = list(given) if isinstance(given, Population) else []
    x = _rows(given.get("X") if members else given, space)
    legal = space.legal(x)
    filling = space.sample(max(algorithm.pop_size - len(x), 0), rng)
    swarm = Population.new(X=space.decode(np.concatenate([legal, filling])))

    for row, member in enumerate(members):
        if "F" in member.evaluated and (legal[row] == x[row]).all():
            swarm[row] = copy.deepcopy(member)
    fresh = [row for row, member in enumerate(swarm) if not member.evaluated]
    if fresh and algorithm.repair is not None:
        repaired = algorithm.repair(problem, swarm[fresh], algorithm=algorithm, random_state=rng)
        points = space.decode(space.legal(space.encode(repaired.get("X"))))
        swarm[fresh] = [Individual(X=point) for point in points]
    return swarm


def _rows(given: Any, space: Space) -> FloatArray:
    if given is None or len(given) == 0:
        return np.empty((0, space.size))
    try:
        x = np.atleast_2d(space.encode(given))
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(
            f"sampling does not hold points of this problem ({error!r}). Give rows of numbers, "
            "or a dict a point for mixed variables."
        ) from None
    if x.ndim != 2 or x.shape[1] != space.size:
        raise ValueError(f"sampling has shape {x.shape}, but must have (rows, {space.size}).")
    if not np.isfinite(x).all():
        raise ValueError("sampling holds NaN or infinity. Give finite points within the bounds.")
    return x
