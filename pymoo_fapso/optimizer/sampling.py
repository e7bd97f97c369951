"""The points of the first swarm, from whatever ``sampling=`` gave."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from pymoo.core.population import Population

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.optimizer.space import Space


def split_sample(sample: Any, space: Space) -> tuple[Population, FloatArray]:
    """Copies of the members that come with their values, and the legal points still to evaluate.

    As in pymoo, a member's values are trusted, unless its point had to be moved to be legal.
    """
    if isinstance(sample, dict):
        sample = [sample]
    members = list(sample) if isinstance(sample, Population) else []
    x = _rows(sample.get("X") if members else sample, space)
    legal = space.legal(x)
    known = [
        row
        for row, member in enumerate(members)
        if "F" in member.evaluated and (legal[row] == x[row]).all()
    ]
    return Population([copy.deepcopy(members[row]) for row in known]), np.delete(legal, known, 0)


def _rows(sample: Any, space: Space) -> FloatArray:
    if sample is None or len(sample) == 0:
        return np.empty((0, space.size))
    try:
        x = np.atleast_2d(space.encode(sample))
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(
            f"sampling does not hold points of this problem ({error!r}). Give rows of numbers, "
            "or a list of dicts for mixed variables."
        ) from None
    if x.ndim != 2 or x.shape[1] != space.size:
        raise ValueError(f"sampling has shape {x.shape}, but must have (rows, {space.size}).")
    if not np.isfinite(x).all():
        raise ValueError("sampling holds NaN or infinity. Give finite points within the bounds.")
    return x
