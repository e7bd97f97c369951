"""The mixed-integer bound: each unit picks one stretch of output, and mixes the corners in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pymoo_fapso.arrays import FloatArray, IntArray
from pymoo_fapso.dispatch.certificate import highs
from pymoo_fapso.dispatch.certificate.pieces import Pieces
from pymoo_fapso.dispatch.certificate.pricing import Pricing
from pymoo_fapso.dispatch.certificate.supply import ENOUGH, Cut


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A lower bound, the dispatch that the program chose, and the pieces that it drew on."""

    bound: float
    dispatch: FloatArray
    used: IntArray


def solve_relaxation(
    pieces: Pieces,
    reduced: FloatArray,
    pricing: Pricing,
    cuts: Sequence[Cut],
    relative_gap: float,
    seconds: float,
) -> Relaxed | None:
    """Bound the cost of the dispatches within ``pieces``, or return None if HiGHS fails to.

    ``cuts`` are empty without losses. The objective is the cost above the Lagrangian bound, a few
    $/h where the total is millions, so that the solver's tolerances stay far below a cent.
    """
    kinds = pieces.kinds
    stretch = _stretches(pieces, merge=all(cut.convex for cut in (pricing.cut, *cuts)))
    stretch_kind = pieces.kind[np.flatnonzero(np.diff(stretch, prepend=-1))]
    corners = _distinct_corners(pieces, stretch, lossless=not cuts)
    piece = corners // 3
    kind = pieces.kind[piece]
    # A kind that has one stretch left has nothing to choose, and needs no integer.
    open_stretches = np.flatnonzero(np.bincount(stretch_kind)[stretch_kind] > 1)

    # Columns: a weight for each corner, a count for each open stretch, the priced cut's slack.
    costs = reduced.ravel()[corners]
    order = np.lexsort([costs, kind])
    cheapest = order[np.searchsorted(kind[order], np.arange(len(kinds)))]
    supplies = np.array([cut.supply(pieces).ravel()[corners] for cut in (pricing.cut, *cuts)])
    # Measured from each kind's cheapest corner, most terms of a row vanish.
    targets = [cut.target for cut in (pricing.cut, *cuts)] - supplies[:, cheapest] @ kinds.count
    supplies -= supplies[:, cheapest][:, kind]
    sides = np.array([0] + [cut.side for cut in cuts])
    slack = -pricing.cut.side * np.eye(len(sides), 1)
    links = _membership(stretch[piece])[open_stretches]
    matrix = sparse.block_array(
        [
            [_membership(kind), None, None],
            [links, -sparse.eye_array(len(open_stretches)), None],
            [sparse.csr_array(supplies), None, sparse.csr_array(slack)],
        ],
        format="csc",
    )
    fixed = np.append(kinds.count, np.zeros(len(open_stretches)))
    sizes = [len(corners), len(open_stretches), 1]
    solution = highs.solve(
        costs=np.concatenate([costs, np.zeros(len(open_stretches)), [abs(pricing.price)]]),
        integral=np.repeat([False, True, False], sizes),
        upper=np.append(
            kinds.count[np.append(kind, stretch_kind[open_stretches])], np.inf if cuts else 0
        ),
        matrix=matrix,
        row_lower=np.append(fixed, np.where(sides >= 0, targets, -np.inf)),
        row_upper=np.append(fixed, np.where(sides == ENOUGH, np.inf, targets)),
        relative_gap=relative_gap,
        seconds=seconds,
    )
    if solution is None:
        return None
    bound, values = solution
    weights = values[: len(corners)]
    dispatch = _dispatch(pieces, stretch, corners, weights)
    return Relaxed(pricing.bound + bound, dispatch, np.unique(piece[weights > 1e-7]))


def _stretches(pieces: Pieces, merge: bool) -> IntArray:
    """Number the pieces. Convex neighbours share a number: mixing across them gains nothing."""
    joined = (pieces.kind[1:] == pieces.kind[:-1]) & (pieces.low[1:] == pieces.high[:-1])
    joined &= pieces.convex[1:] & pieces.convex[:-1] & merge
    return np.append(0, np.cumsum(~joined))


def _distinct_corners(pieces: Pieces, stretch: IntArray, lossless: bool) -> IntArray:
    """Flat indices of the corners, less those that other corners of their stretch stand in for."""
    needed = np.ones((len(pieces), 3), dtype=bool)
    needed[:, 1:] = (pieces.low < pieces.high)[:, None]
    if lossless:
        needed[:, 1] &= 2 * pieces.costs[:, 1] < pieces.costs[:, 0] + pieces.costs[:, 2]
    repeated = (stretch[1:] == stretch[:-1]) & (pieces.costs[:-1, 2] >= pieces.costs[1:, 0])
    needed[:-1, 2] &= ~repeated
    return np.flatnonzero(needed)


def _membership(group: IntArray) -> sparse.csr_array:
    """A matrix that sums the columns of each group."""
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))


def _dispatch(
    pieces: Pieces, stretch: IntArray, corners: IntArray, weights: FloatArray
) -> FloatArray:
    """Share each stretch's output among its units as cheaply as its curvature allows."""
    count = np.rint(np.bincount(stretch[corners // 3], weights)).astype(np.intp)
    total = np.bincount(stretch[corners // 3], weights * pieces.points.ravel()[corners])
    home = np.repeat(np.arange(len(count)), count)
    first = np.searchsorted(stretch, home)
    low, high = pieces.low[first], pieces.high[np.searchsorted(stretch, home, side="right") - 1]
    # Equal shares where it is convex. Where it is concave, all units but one go to its ends.
    rank = np.arange(len(home)) - np.searchsorted(home, home)
    filled = total[home] - (count[home] - 1) * low - rank * (high - low)
    output = np.where(pieces.convex[first], total[home] / count[home], filled)
    return pieces.kinds.by_unit(np.clip(output, low, high))
