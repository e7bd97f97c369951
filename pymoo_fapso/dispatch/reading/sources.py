"""Grids from files, DataFrames and dicts."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_fapso.dispatch.reading.encoding import decode
from pymoo_fapso.dispatch.reading.grid import MAX_BYTES, Cell, Grid, too_many_units
from pymoo_fapso.dispatch.reading.text import split_text
from pymoo_fapso.dispatch.reading.workbook import read_workbook

FilePath = str | PathLike[str]

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"%PDF": "a PDF",
    b"MATLAB": "a MATLAB file",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def grid_from_file(
    path: FilePath,
    fits: Callable[[Grid], bool],
    sheet: str | None = None,
    remedy: str = "Put the right one in a file of its own.",
) -> Grid:
    """The file's table. Of several sheets it takes ``sheet``, or the only one that ``fits``."""
    source = str(path)
    with Path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(
            f"{source} is larger than the limit of {MAX_BYTES >> 20} MB. "
            "Copy the table alone into a new file."
        )
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"{source} is {kind}. Save the table as XLSX or CSV.")

    if data.startswith(b"PK\x03\x04"):
        return _checked(_choose(source, read_workbook(source, data), fits, sheet, remedy))
    if sheet is not None:
        raise ValueError(f"{source} is not a workbook, so it has no sheet {sheet!r}.")
    text, guess = decode(data)
    grid = split_text(source, text)
    if guess is not None:
        grid.notes.append(
            f"{source} is not UTF-8, and was read as {guess}. "
            "If names look wrong, save it as UTF-8."
        )
    return _checked(grid)


def _choose(
    source: str,
    sheets: dict[str, Grid],
    fits: Callable[[Grid], bool],
    sheet: str | None,
    remedy: str,
) -> Grid:
    if sheet is not None:
        if sheet not in sheets:
            raise ValueError(f"{source} has no sheet {sheet!r}, only {', '.join(sheets)}.")
        return sheets[sheet]
    used = [name for name, grid in sheets.items() if grid.rows]
    if len(used) < 2:
        return sheets[used[0]] if used else Grid.from_rows(source, [])
    fitting = [name for name in used if fits(sheets[name])]
    if len(fitting) != 1:
        cause = "could each be meant" if fitting else "hold no table of the expected form"
        raise ValueError(f"{source}: the sheets {', '.join(fitting or used)} {cause}. {remedy}")
    grid = sheets[fitting[0]]
    used.remove(fitting[0])
    grid.notes.append(f"{grid.source} was read, and not {', '.join(used)}.")
    return grid


def grid_from_table(table: Any) -> Grid:
    """The cells of a DataFrame or of a mapping from header to column. Row 1 is the first unit."""
    if isinstance(table, Mapping) and any(hasattr(column, "keys") for column in table.values()):
        import pandas as pd

        table = pd.DataFrame(table)  # lines up columns that have an index of their own
    if isinstance(table, Mapping):
        headers, columns = list(table), _equal_columns(table)
    elif hasattr(table, "iloc") and table.ndim == 2:
        headers = list(table.columns)
        columns = [column.tolist() for _, column in table.items()]
        if table.index.name is not None or table.index.dtype.kind not in "iu":
            headers.insert(0, table.index.name)
            columns.insert(0, table.index.tolist())
    else:
        raise TypeError(
            f"The units are a {type(table).__name__}, but must be a Fleet, a DataFrame or a dict. "
            "Read a file with EconomicDispatch.from_file."
        )
    rows = [headers, *zip(*columns, strict=True)]
    numbered = list(enumerate([_cell(value) for value in row] for row in rows))
    has_header = not all(header is None or isinstance(header, Integral) for header in headers)
    return _checked(Grid.from_rows("The table", numbered if has_header else numbered[1:]))


def _equal_columns(table: Mapping[Any, Any]) -> list[list[Any]]:
    """The columns as lists. A single number serves all units."""
    lists = {
        header: list(column)
        for header, column in table.items()
        if np.iterable(column) and not isinstance(column, str)
    }
    size = max(map(len, lists.values()), default=1)
    for header, column in lists.items():
        if len(column) != size:
            raise ValueError(f"{header} has {len(column)} entries, but there are {size} units.")
    return [lists.get(header, [column] * size) for header, column in table.items()]


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, list | tuple | np.ndarray):  # zones
        return "[" + " ".join(str(_cell(entry)) for entry in value) + "]"
    text = "" if value is None else str(value).strip()
    return "" if text == "<NA>" else text


def _checked(grid: Grid) -> Grid:
    if grid.is_truncated:
        raise too_many_units(grid.source)
    if not grid.rows:
        raise ValueError(f"{grid.source} is empty. It must hold a table.")
    return grid
