"""Sharing output at equal incremental cost, among units that may have a weak ripple."""

from __future__ import annotations

import numpy as np

from pymoo_fapso.arrays import FloatArray, IntArray
from pymoo_fapso.dispatch.balance.stops import Stops
from pymoo_fapso.dispatch.fleet import Fleet
from pymoo_fapso.dispatch.losses import incremental_loss

# In $/MW²h. It gives a linear cost a steep supply curve in place of a vertical one.
_LEAST_CURVATURE = 1e-6
_PASSES = 4
_SETTLED_MW = 1e-4


def clearing_price(
    start: FloatArray, slope: FloatArray, width: FloatArray, wanted: FloatArray
) -> FloatArray:
    """The price at which each row's offers add up to ``wanted`` MW.

    An offer begins at the price ``start``, and grows by ``slope`` MW per $/MWh up to ``width`` MW.
    Their sum is piecewise linear, so one sort of its corners finds the price exactly.
    """
    rows = np.arange(len(start))
    corners = np.concatenate([start, start + width / slope], axis=1)
    order = corners.argsort(axis=1) + (rows * corners.shape[1])[:, None]
    corners = corners.take(order)
    rate = np.concatenate([slope, -slope], axis=1).take(order).cumsum(axis=1)
    supply = (rate[:, :-1] * (corners[:, 1:] - corners[:, :-1])).cumsum(axis=1)
    piece = (supply[:, :-1] < wanted[:, None]).sum(axis=1)
    surplus = supply[rows, piece] - wanted
    price: FloatArray = corners[rows, piece + 1] - surplus / np.maximum(rate[rows, piece], 1e-9)
    return np.maximum(price, corners[rows, piece])


class IncrementalCostSharing:
    """Moves the ``flexible`` units, and one more unit a row, towards equal incremental cost.

    Between valve points the ripple is concave, so its tangent, mirrored at the nearest valve
    point, lies above it. Each pass replaces the ripple by that V and solves the convex problem
    exactly. Without losses a pass never raises the cost, and one is enough for smooth units.
    """

    def __init__(self, fleet: Fleet, demand: float, stops: Stops, flexible: IntArray) -> None:
        self.fleet, self.demand, self.flexible = fleet, demand, flexible
        self._is_flexible = np.isin(np.arange(len(fleet)), flexible)
        steepest_ripple = np.abs(fleet.valve_e * fleet.valve_f)
        self._curves = np.array(
            [2 * fleet.quadratic, fleet.linear, steepest_ripple, stops.origin, stops.spacing]
        )

    def __call__(
        self, output: FloatArray, slack: IntArray, low: FloatArray, high: FloatArray
    ) -> None:
        """Update ``output`` in place. ``slack`` is each row's unit that took the mismatch."""
        units = np.empty((len(output), len(self.flexible) + 1), dtype=np.intp)
        units[:, 0], units[:, 1:] = slack, self.flexible
        cells = units + (np.arange(len(output)) * output.shape[1])[:, None]
        low, high = low.take(cells), high.take(cells)
        # A flexible slack unit stands in its row twice. Its first entry gets no room.
        twice = self._is_flexible[slack]
        low[twice, 0] = high[twice, 0] = output.take(cells[twice, 0])

        rows = np.arange(len(output))
        for _ in range(_PASSES):
            step = self._step(output[rows], units, low, high)
            output[rows, units[:, 0]] += step[:, 0]
            output[rows[:, None], self.flexible] += step[:, 1:]
            moving = np.abs(step).max(axis=1) > _SETTLED_MW
            if not moving.any():
                break
            rows, units, low, high = rows[moving], units[moving], low[moving], high[moving]

    def _step(
        self, dispatch: FloatArray, units: IntArray, low: FloatArray, high: FloatArray
    ) -> FloatArray:
        cells = units + (np.arange(len(dispatch)) * dispatch.shape[1])[:, None]
        output = np.minimum(np.maximum(dispatch.take(cells), low), high)
        curvature, linear, steepest_ripple, origin, spacing = self._curves.take(units, axis=1)
        marginal = curvature * output + linear
        phase = (output - origin) / spacing
        phase -= np.rint(phase)
        ripple_slope = steepest_ripple * np.cos(np.pi * phase)
        to_valve = np.minimum(np.maximum(-phase * spacing, low - output), high - output)

        # MW delivered per MW made. The loss also bends the cost, by its price times 2·B.
        worth: FloatArray | float = 1.0
        if self.fleet.losses is not None:
            worth = 1 - incremental_loss(dispatch, self.fleet.losses).take(cells)
            curvature = curvature + 2 * np.abs(marginal) * self.fleet.losses.b.diagonal()[units]
        curvature = np.maximum(curvature, _LEAST_CURVATURE)

        # Each unit makes two offers: from its low end to the valve point, and on to its high end.
        below = (marginal + curvature * (low - output) - ripple_slope) / worth
        above = (marginal + curvature * to_valve + ripple_slope) / worth
        start = np.concatenate([below, above], axis=1)
        slope = np.concatenate([worth * worth / curvature] * 2, axis=1)
        valve = output + to_valve
        width = np.concatenate([worth * (valve - low), worth * (high - valve)], axis=1)
        wanted = self.demand - self.fleet.delivered(dispatch) + (worth * (output - low)).sum(axis=1)

        price = clearing_price(start, slope, width, wanted)
        taken = np.minimum(np.maximum((price[:, None] - start) * slope, 0), width)
        count = units.shape[1]
        step: FloatArray = low - output + (taken[:, :count] + taken[:, count:]) / worth
        return step
