"""The outputs still in question, cut into pieces, each with a triangle below its cost curve."""

from __future__ import annotations

import numpy as np

from pymoo_fapso.arrays import BoolArray, FloatArray, IntArray
from pymoo_fapso.dispatch.certificate.kinds import Kinds

# No knot is put closer than this many MW to another.
FINEST = 1e-9
_QUARTERS = np.linspace(0, 1, 5)


class Pieces:
    """Intervals of output, sorted by kind and then by MW.

    A curve whose second derivative is at most M lies above the parabola of that curvature through
    its ends, and a parabola lies in the triangle of its three Bézier control points. ``points``
    and ``costs`` hold these corners. On a concave piece M is 0 and the triangle is the chord. A
    piece that spans a valve point leaves the ripple out, so hundreds of them cost nothing until
    they matter. ``error`` is about how far the triangle reaches below the curve, in $/h.
    """

    def __init__(self, kinds: Kinds, kind: IntArray, low: FloatArray, high: FloatArray) -> None:
        self.kinds, self.kind, self.low, self.high = kinds, kind, low, high
        self.points = np.column_stack([low, (low + high) / 2, high])
        column = kind[:, None]
        phase = kinds.phase(column, self.points)
        # Rounding in the phase must never lift the ripple.
        sine = np.maximum(np.abs(np.sin(np.pi * phase)) - 1e-14 * np.abs(phase), 0)
        arch = np.floor(phase[:, 1])
        spans_valve = (low < kinds.output_at(kind, arch)) | (high > kinds.output_at(kind, arch + 1))
        self.spans_valve: BoolArray = spans_valve & (kinds.height[kind] > 0)
        sine[spans_valve] = 0

        curvature, bend = 2 * kinds.quadratic[kind], kinds.bend[kind]
        most = np.maximum(curvature - bend * np.minimum(sine[:, 0], sine[:, 2]), 0)
        spans_crest = (phase[:, 0] < arch + 0.5) & (arch + 0.5 < phase[:, 2]) & ~spans_valve
        self.convex = curvature >= bend * (np.where(spans_crest, 1, sine.max(axis=1)) - 1e-9)

        self.costs = (kinds.quadratic[column] * self.points + kinds.linear[column]) * self.points
        self.costs += kinds.height[column] * sine
        corner = (self.costs[:, 0] + self.costs[:, 2]) / 2 - most * (high - low) ** 2 / 4
        self.error = self.costs[:, 1] - corner + kinds.height[kind] * spans_valve
        self.costs[:, 1] = corner
        self.sags: BoolArray = most > 0

    @classmethod
    def whole(cls, kinds: Kinds) -> Pieces:
        """A piece for each segment in which a kind may run."""
        kind = np.repeat(np.arange(len(kinds)), list(map(len, kinds.segments)))
        low, high = np.concatenate(kinds.segments).T
        return cls(kinds, kind, low, high)

    def __len__(self) -> int:
        return len(self.kind)

    def only(self, kept: BoolArray) -> Pieces:
        """The pieces that ``kept`` marks."""
        return Pieces(self.kinds, self.kind[kept], self.low[kept], self.high[kept])

    def holding(self, dispatch: FloatArray) -> IntArray:
        """For each unit, the piece that holds its output, or else a neighbour of its kind."""
        kind = self.kinds.of_unit
        # NumPy orders complex numbers by their real part first.
        above = np.searchsorted(self.kind + 1j * self.low, kind + 1j * dispatch, side="right")
        return np.maximum(above - 1, np.searchsorted(self.kind, kind))

    def snapped(self, dispatch: FloatArray) -> FloatArray:
        """``dispatch`` with the units whose ripple is left out moved to their valve points."""
        home = self.holding(dispatch)
        valves = self.kinds.valve_point(self.kind[home], dispatch, self.low[home], self.high[home])
        return np.where(self.spans_valve[home] & ~np.isnan(valves), valves, dispatch)

    def divided(self, chosen: IntArray) -> Pieces:
        """Cut each chosen piece at some valve points, or else at inflections, or else in four."""
        kind, low, high = self.kind[chosen], self.low[chosen, None], self.high[chosen, None]
        even = low + (high - low) * _QUARTERS
        knots = np.full_like(even, np.nan)
        for options in (
            np.where(high - low > 4 * FINEST, even[:, 1:4], np.nan),
            self.kinds.inflections(kind, even[:, 2]),
            self.kinds.valve_point(kind[:, None], even, low, high),
        ):
            better = ((low < options) & (options < high)).any(axis=1)
            knots[better] = np.nan
            knots[better, : options.shape[1]] = options[better]
        return self.cut(np.repeat(chosen, len(_QUARTERS)), knots.ravel())

    def cut(self, piece: IntArray, knots: FloatArray) -> Pieces:
        """Cut each listed piece at its knot. Knots outside their pieces are ignored."""
        inside = (self.low[piece] < knots) & (knots < self.high[piece])
        starts = np.unique(
            np.append(np.arange(len(self)) + 1j * self.low, piece[inside] + 1j * knots[inside])
        )
        parent, low = starts.real.astype(np.intp), starts.imag
        has_sibling = np.append(parent[1:] == parent[:-1], False)
        high = np.where(has_sibling, np.roll(low, -1), self.high[parent])
        return Pieces(self.kinds, self.kind[parent], low, high)
