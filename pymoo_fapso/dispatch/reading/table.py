"""A table of units whose columns have been found, and the errors that point into it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.dispatch.reading.grid import Cell
from pymoo_fapso.dispatch.reading.headers import IGNORE, Header, squash
from pymoo_fapso.dispatch.reading.numbers import (
    NumberFormat,
    ambiguous_number,
    count_numbers,
    is_zero,
    may_group_thousands,
    says_nothing,
)


@dataclass(eq=False)
class Column:
    """``key`` starts as the header's, and ends as the column's meaning.

    ``stated`` is the meaning as the user gave it in the ``columns`` option, if they did.
    """

    header: Header
    place: str
    cells: list[Cell]
    key: str | None
    stated: str | None = None

    @property
    def label(self) -> str:
        return self.header.text or self.place

    @property
    def entry(self) -> str:
        """The header without its measure, as the ``columns`` option takes it."""
        text = re.split(r"[(\[]", self.header.text or self.stated or "")[0].strip()
        return text if text.isidentifier() else squash(text)

    @property
    def matters(self) -> bool:
        """Whether it holds numbers, and not only zeros."""
        return count_numbers(self.cells) > 0 and not all(map(is_zero, self.cells))


@dataclass
class Table:
    source: str
    columns: list[Column]
    places: list[str]
    names: list[str]
    notes: list[str]

    def having(self, *keys: str | None) -> list[Column]:
        return [column for column in self.columns if column.key in keys]

    def get(self, key: str) -> Column | None:
        return next(iter(self.having(key)), None)

    def where(self, unit: int, column: Column | None = None) -> str:
        place = f"{self.source}, {self.places[unit]} ({self.names[unit]})"
        if column is None:
            return place
        axis = column.place.split()[0]
        return (
            f"{place}, {axis} {column.header.text}"
            if column.header.text
            else f"{place}, {column.place}"
        )

    @cached_property
    def number_format(self) -> NumberFormat:
        read = [
            column for column in self.columns if column.key not in (None, IGNORE, "name", "zones")
        ]
        return NumberFormat(cell for column in read for cell in column.cells)

    def values(self, column: Column, blank: float | None = None) -> FloatArray:
        """The column's numbers. ``blank`` stands in for an empty cell, where one is allowed."""
        values = np.array(
            [
                blank
                if blank is not None and says_nothing(cell)
                else self.number_format.value(cell, self.where(unit, column))
                for unit, cell in enumerate(column.cells)
            ]
        )
        # Among 7,92 and 7,97, a 7.850 is a slip of the decimal mark rather than 7850.
        grouped = np.array([may_group_thousands(cell) for cell in column.cells])
        grouped &= np.abs(values) >= 1000
        if (
            0
            < 100 * np.nanmax(np.abs(values[~grouped]), initial=0)
            < np.abs(values[grouped]).max(initial=0)
        ):
            unit = int(grouped.argmax())
            raise ambiguous_number(column.cells[unit], self.where(unit, column))
        return values
