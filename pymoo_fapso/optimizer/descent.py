"""One Nelder-Mead descent from a point, within the box and perhaps within a subspace."""

from __future__ import annotations

import numpy as np

from pymoo_fapso.arrays import FloatArray, IntArray
from pymoo_fapso.optimizer.points import Points
from pymoo_fapso.optimizer.settings import SimplexSettings
from pymoo_fapso.optimizer.simplex import Coefficients, Simplex
from pymoo_fapso.optimizer.space import Space

SUBSPACE = 10
# Evaluations a vertex that a simplex may go without a gain. Turning a thin one takes this long.
PATIENCE = 100


def search_dimension(space: Space, settings: SimplexSettings) -> int:
    """How many of the continuous variables one simplex searches."""
    if settings.max_dimension is None or len(space.continuous) <= settings.max_dimension:
        return len(space.continuous)
    return min(SUBSPACE, settings.max_dimension)


class Descent:
    """A simplex on ``columns``, with the other variables held at those of ``start``.

    Vertices may leave the box, and the point evaluated is the nearest inside. Clipping the
    vertices themselves would flatten the simplex against a bound for good.
    """

    def __init__(
        self,
        space: Space,
        start: Points,
        value: float,
        columns: IntArray,
        edges: FloatArray,
        adaptive: bool,
    ) -> None:
        self.space, self.columns, self._adaptive = space, columns, adaptive
        self.start = self.best = start
        self.start_value = self.value = value
        corner = start.x[:, columns]
        coefficients = Coefficients.for_dimension(len(columns)) if adaptive else Coefficients()
        self.simplex = Simplex(np.vstack([corner, corner + edges]), value, coefficients)
        self._since_gain = 0

    @classmethod
    def around(
        cls,
        start: Points,
        value: float,
        population: FloatArray,
        space: Space,
        settings: SimplexSettings,
        rng: np.random.Generator,
        scale: float = 1.0,
    ) -> Descent:
        """A fresh simplex at ``start``, sized by the ``population`` unless a radius is set."""
        columns, dimension = space.continuous, search_dimension(space, settings)
        if dimension < len(columns):
            columns = rng.choice(columns, dimension, replace=False)
        span = space.span[columns]
        if settings.radius is not None:
            edges = settings.radius * span * rng.uniform(-1, 1, (dimension, dimension))
        else:
            length = np.maximum(scale * population[:, columns].std(axis=0) / 2, 1e-7 * span)
            step = length * rng.choice([-1, 1], dimension)
            end = start.x[0, columns] + step
            outside = (end < space.lower[columns]) | (end > space.upper[columns])
            edges = np.diag(np.where(outside, -step, step))
        return cls(space, start, value, columns, edges, settings.adaptive)

    @property
    def is_fresh(self) -> bool:
        """Whether the next points are the first vertices."""
        return self.simplex.move == "start"

    def ask(self) -> FloatArray:
        x = self.simplex.trial
        if len(self.columns) < self.space.size:
            x = self.start.x.repeat(len(x), axis=0)
            x[:, self.columns] = self.simplex.trial
        return self.space.legal(x)

    def tell(self, points: Points, values: list[float]) -> None:
        self.simplex.tell(values)
        self._since_gain += len(values)
        if (least := min(values)) < self.value:
            self.best = points if len(values) == 1 else points.take([values.index(least)])
            self.value, self._since_gain = least, 0

    def adopt(self, point: Points, value: float) -> bool:
        """Take a better point as a vertex, if it is near enough for the simplex's shape to hold."""
        values = self.simplex.values
        near = self.value - value < 10 * (values[-1] - values[0])
        if not near or self.is_fresh or np.delete(point.x - self.start.x, self.columns).any():
            return False
        self.simplex.replace_worst(point.x[:, self.columns], value)
        self.best, self.value, self._since_gain = point, value, 0
        return True

    def has_ended(self, resolution: float) -> bool:
        """Whether the simplex has collapsed to within ``resolution`` in value, or stalled."""
        values = self.simplex.values
        return values[-1] - values[0] <= resolution or self._since_gain > PATIENCE * len(values)

    def resumed(self, value: float) -> Descent:
        """A larger simplex of this one's shape, after a change of merit has moved the minimum.

        The shape holds what the descent has learnt of the valley.
        """
        span, vertices = self.space.span[self.columns], self.simplex.vertices
        _, widths, axes = np.linalg.svd((vertices[1:] - vertices[0]) / span)
        travelled = np.linalg.norm((self.best.x - self.start.x)[0, self.columns] / span)
        size = np.clip(max(0.3 * float(travelled), 10 * widths[0]), 1e-9, 0.2)
        shape = np.maximum(widths / (widths[0] or 1), 0.01)
        edges = size * shape[:, None] * axes * span
        return Descent(self.space, self.best, value, self.columns, edges, self._adaptive)
