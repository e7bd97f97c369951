"""The frozen settings of a run, and the checks on them."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Additions:
    """What the default adds to the paper's swarm. docs/algorithm.md says where each is measured."""

    # The pull is towards the better of two random personal bests. With the global best, the
    # swarm gathers in one valley within a few dozen iterations.
    tournament: bool = True
    # A particle moves in a random share of its coordinates and keeps its personal best in the
    # rest, so that a gain in one is not lost among the losses in the others.
    crossover: bool = True
    # Only a move that succeeded keeps its momentum. The fuzzy rules raise ω to 1.09, where an
    # unbraked swarm never settles.
    braking: bool = True
    # Some particles step by the difference of two personal bests, which has the direction and
    # the length of the valley that the swarm lies in.
    differential: bool = True
    # Coordinates are redrawn now and then. No pull leads to a value that every particle has lost.
    mutation: bool = True
    # Where all personal bests have the same total, as with any budget or mixture, one coordinate
    # makes up for the move of the others. Any other move would break the total.
    conservation: bool = True
    # A swarm that has stalled starts afresh. The best point of the run is remembered.
    restarts: bool = True
    # Eq. 13 gets multipliers and scales. A fixed weight is either too weak to reach feasibility
    # or so strong that the search cannot move along a constraint.
    multipliers: bool = True

    def __post_init__(self) -> None:
        check_switches(self)


@dataclass(frozen=True)
class SimplexSettings:
    """How Nelder-Mead runs. ``NelderMeadRepair`` documents the fields."""

    max_share: float
    max_evals: int
    persistent: bool
    adaptive: bool
    max_dimension: int | None
    radius: float | None

    def __post_init__(self) -> None:
        check_switches(self)
        check_positive("max_share", self.max_share)
        check_count("max_evals", self.max_evals, least=1)
        if self.max_dimension is not None:
            check_count("max_dimension", self.max_dimension, least=1)
        if self.radius is not None:
            check_positive("radius", self.radius)


def check_switches(settings: Any) -> None:
    for field in fields(settings):
        value = getattr(settings, field.name)
        if field.type == "bool" and not isinstance(value, bool | np.bool_):
            raise TypeError(f"{field.name} is {value!r}, but must be True or False.")


def check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}, but must be a whole number of at least {least}.")


def check_positive(name: str, value: Any) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} is {value!r}, but must be a finite number above 0.")


def check_keywords(given: Iterable[str], known: Collection[str]) -> None:
    """pymoo swallows unknown keywords, so a misspelt one would silently do nothing."""
    for keyword in given:
        if keyword not in known:
            close = difflib.get_close_matches(keyword, known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use {', '.join(sorted(known))}."
            raise TypeError(f"FAPSONM got the unknown keyword {keyword!r}. {hint}")
