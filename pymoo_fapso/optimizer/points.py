"""Evaluated points, as plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_fapso.arrays import FloatArray


class Points(NamedTuple):
    """A row a point: position, objective, inequalities, equalities and pymoo's violation.

    ``violation`` is 0 where pymoo calls a point feasible. It and ``f`` are infinite where the
    problem returned NaN or infinity. ``extra`` carries the problem's other outputs along.
    """

    x: FloatArray
    f: FloatArray
    g: FloatArray
    h: FloatArray
    violation: FloatArray
    extra: NDArray[np.object_]

    @classmethod
    def joined(cls, parts: Sequence[Points]) -> Points:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Any) -> Points:
        """A copy of some rows, given as a list or an array of indices."""
        return Points(*[column.take(rows, axis=0) for column in self])

    def put(self, rows: Any, other: Points) -> None:
        for column, values in zip(self, other, strict=True):
            column[rows] = values

    def best_row(self) -> int:
        """The row that pymoo would choose: the least violation, then the least objective."""
        return 0 if len(self.f) == 1 else int(np.lexsort((self.f, self.violation))[0])

    def rank(self, row: int = 0) -> tuple[float, float]:
        """A key that orders points as pymoo does."""
        return self.violation.item(row), self.f.item(row)
