"""Finding the table in a grid: its header, its direction and the rows that are units."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from pymoo_fapso.dispatch.reading.grid import (
    MAX_UNITS,
    Cell,
    Grid,
    Row,
    filled,
    is_blank,
    quoted,
    text_of,
    too_many_units,
)
from pymoo_fapso.dispatch.reading.headers import IGNORE, OPTION, Overrides, parse_header
from pymoo_fapso.dispatch.reading.labels import is_counting, name_of
from pymoo_fapso.dispatch.reading.numbers import count_numbers, is_number, rough_value, says_nothing
from pymoo_fapso.dispatch.reading.table import Column, Table

_HEADER_SEARCH = 200
_MEASURE = re.compile(r"[kmg]w|p\.?u\b|[$€£]", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand )?(total\w*|sum|summe|suma|somme|gesamt|итого|всего|合计|σ"
    r"|demand|load|pd|source|notes?)\b",
    re.IGNORECASE,
)


def has_units(grid: Grid, overrides: Overrides) -> bool:
    """Whether the grid has a header that a table of units would have."""
    return max(_best_header(side, overrides)[0] for side in (grid, grid.transposed())) >= 4


def find_table(grid: Grid, overrides: Overrides) -> Table:
    grid, header = _under_header(grid, overrides)
    grid = grid.select(_unit_rows(grid, header), keep_columns=True)
    if len(grid.rows) > MAX_UNITS:
        raise too_many_units(grid.source)
    if not grid.rows:
        raise ValueError(f"{grid.source} has a header, but no units under it. Add a row a unit.")

    cells = [list(column) for column in zip(*grid.rows, strict=True)]
    if _lacks_header_over_names(header, cells):
        header = ["", *header[:-1]]
    columns = [
        Column(parsed := parse_header(text), place, column, parsed.key)
        for text, place, column in zip(header, grid.column_places, cells, strict=True)
        if text or filled(column)
    ]
    _apply(overrides, columns, grid.source)
    columns = _with_zones_rejoined(columns)
    return Table(grid.source, columns, list(grid.row_places), _names(columns), grid.notes)


def _best_header(grid: Grid, overrides: Overrides) -> tuple[int, int]:
    """The most meanings that any row names, and the first row that names so many."""

    def meanings(row: Row) -> int:
        texts = [cell for cell in row[:_HEADER_SEARCH] if isinstance(cell, str) and cell]
        keys = {overrides.entry_for(t) or parse_header(t).key for t in texts if not is_number(t)}
        return len(keys - {None, IGNORE})

    counts = [meanings(row) for row in grid.rows[:_HEADER_SEARCH]]
    return max(counts), counts.index(max(counts))


def _under_header(grid: Grid, overrides: Overrides) -> tuple[Grid, list[str]]:
    """The rows below the header, turned so that a row is a unit, and the header's texts."""
    grid = _turned_if_needed(grid, overrides)
    count, top = _best_header(grid, overrides)
    if count < 3:  # the header is in other words, or there is none
        first = next((i for i, row in enumerate(grid.rows) if count_numbers(row) > 2), None)
        if first is None:
            raise ValueError(
                f"{grid.source} holds no table of units. It needs a header and a row a unit, with "
                "the columns parted by commas, semicolons, tabs or spaces."
            )
        # pandas heads unnamed columns 0, 1, 2 and so on.
        top = first if is_counting(filled(grid.rows[first])) else first - 1
        is_wide = top >= 0 and len(filled(grid.rows[top])) >= len(filled(grid.rows[first])) - 1
        if not is_wide or (top < first and count_numbers(grid.rows[top])):
            if not overrides.in_order:
                raise ValueError(
                    f"{grid.source} has no header row, so its columns could mean anything. Add a "
                    f"header, or list them in order with {OPTION}, for example "
                    "--columns p_min,p_max,quadratic,linear,constant,valve_e,valve_f."
                )
            grid = grid.select(range(top if is_wide else first, len(grid.rows)))
            return grid, [""] * len(grid.column_places)

    _note_titles(grid, top)
    header, start = _header_texts(grid, top)
    grid = replace(grid, rows=[*grid.rows[:top], header, *grid.rows[top + 1 :]])
    grid = grid.select([top, *range(start, len(grid.rows))]).stacked()
    header = [text_of(cell) for cell in grid.rows[0]]
    return grid.select(range(1, len(grid.rows)), keep_columns=True), header


def _turned_if_needed(grid: Grid, overrides: Overrides) -> Grid:
    turned = grid.transposed()
    count, top = _best_header(turned, overrides)
    # Units named A, B and C do not make a header of the first column.
    texts = [text_of(cell) for cell in turned.rows[top][:_HEADER_SEARCH]]
    has_limit = any(parse_header(t).key == "p_max" or overrides.entry_for(t) for t in texts)
    if not has_limit or count <= max(_best_header(grid, overrides)[0], 2):
        return grid
    # Titles and remarks run along the rows even here, so they go before the turn.
    kept = [i for i, row in enumerate(grid.rows) if len(filled(row)) > 1 or _is_known(row[top])]
    grid = grid.select(kept)
    first, *rest = grid.rows
    if first[-1] is None and not _is_known(first[0]):  # names, with nothing over the headers
        grid = replace(grid, rows=[["", *first[:-1]], *rest])
    turned = grid.transposed()
    last = len(turned.rows) - 1
    is_header_last = _best_header(turned, overrides)[1] == last
    return turned.select([last, *range(last)]) if is_header_last else turned


def _is_known(cell: Cell) -> bool:
    return parse_header(text_of(cell)).key is not None


def _note_titles(grid: Grid, top: int) -> None:
    for i, row in enumerate(grid.rows[:top]):
        if count_numbers(row) > 3:
            grid.notes.append(f"{grid.where(i)} holds numbers above the header, and was skipped.")
    titles = [text_of(cell) for row in grid.rows[:top] for cell in row]
    if found := re.search(r"\b([kG]W|p\.?u)\b", " ".join([*titles, *grid.comments])):
        grid.notes.append(f"{grid.source} mentions {found[0]}, but the table was read in MW.")


def _header_texts(grid: Grid, top: int) -> tuple[list[str], int]:
    """The header, completed by group names above and measures below, and the row after it."""
    header = [name_of(cell) for cell in grid.rows[top]]
    above = [name_of(cell) for cell in grid.rows[top - 1]] if top else []
    if len(filled(above)) > 1:
        for j, group in enumerate(above):
            completes = not _is_known(header[j]) and _is_known(f"{group} {header[j]}")
            if completes or parse_header(group).key == IGNORE:
                header[j] = f"{group} {header[j]}".strip()
    below = [name_of(cell) for cell in grid.rows[top + 1]] if top + 1 < len(grid.rows) else []
    is_nameless = any(
        parse_header(text).key == "name" and says_nothing(cell)
        for text, cell in zip(header, below, strict=False)
    )
    has_values = count_numbers(below) or any(cell.startswith(("=", "#")) for cell in below)
    if has_values or not (is_nameless or _MEASURE.search(" ".join(below))):
        return header, top + 1
    measures = [f" ({cell.strip('()[]')})" if cell else "" for cell in below]
    return [
        text and text + measure for text, measure in zip(header, measures, strict=True)
    ], top + 2


def _unit_rows(grid: Grid, header: list[str]) -> list[int]:
    """Every row but totals, remarks and repeats of the header. A doubtful row counts as a unit."""
    units: list[int] = []
    sums = np.zeros(len(header))
    for i, row in enumerate(grid.rows):
        cells = filled(row)
        values = np.array([rough_value(cell) if is_number(cell) else 0.0 for cell in row])
        is_labelled = bool(_SUMMARY.match(text_of(cells[0])))
        # A unit may be called Total, so the sums must be right too.
        adds_up = np.isclose(values, sums, rtol=1e-4, atol=0)[values != 0]
        is_last = len(units) > 1 and i == len(grid.rows) - 1
        is_total = adds_up.sum() > 1 and (is_labelled or (is_last and adds_up.all()))
        if is_total or [name_of(cell) for cell in row] == header:
            continue
        numbers = count_numbers(cells)
        if (len(cells) < 3 and not numbers) or (is_labelled and numbers < 4):
            grid.notes.append(f"{grid.where(i)} ({quoted(cells[0])}) is no unit, and was skipped.")
        else:
            units.append(i)
            sums += values
    return units


def _are_labels(cells: list[Cell]) -> bool:
    return (bool(filled(cells)) and not count_numbers(cells)) or is_counting(cells)


def _lacks_header_over_names(header: list[str], cells: list[list[Cell]]) -> bool:
    """Whether the header is one cell short at its start, as R and aligned text leave it."""
    is_short = bool(header[0]) and not header[-1] and bool(filled(cells[-1]))
    if not is_short or not _are_labels(cells[0]):
        return False
    return parse_header(header[0]).key not in ("name", None) or not count_numbers(cells[1])


def _apply(overrides: Overrides, columns: list[Column], source: str) -> None:
    stated = dict(zip(reversed(columns), reversed(overrides.in_order), strict=False))
    spare = len(columns) - len(overrides.in_order)
    if overrides.in_order and spare and (spare != 1 or count_numbers(columns[0].cells)):
        raise ValueError(
            f"{source} has {len(columns)} columns, but {OPTION} lists {len(overrides.in_order)}. "
            f"List every one, with 'name' for the names and '{IGNORE}' for any that is not needed."
        )
    entries = {column: overrides.entry_for(column.header.text) for column in columns}
    for entry, meaning in overrides.by_header.items():
        if entry not in entries.values():
            headers = ", ".join(column.label for column in columns)
            raise ValueError(f"{OPTION} names {entry!r}, but {source} has only {headers}.")
        stated |= {column: meaning for column in columns if entries[column] == entry}
    for column, meaning in stated.items():
        column.key, column.stated = parse_header(meaning).key, meaning


def _with_zones_rejoined(columns: list[Column]) -> list[Column]:
    """Zones at the end of a line may have been split at their own commas or spaces."""
    last = max((j for j, c in enumerate(columns) if c.header.text or c.stated), default=0)
    if columns[last].key != "zones":
        return columns
    pieces = zip(*(column.cells for column in columns[last:]), strict=True)
    if last < len(columns) - 1:
        columns[last].cells = [" ".join(map(text_of, filled(row))) for row in pieces]
    return columns[: last + 1]


def _names(columns: list[Column]) -> list[str]:
    """From the name column that tells the units apart best. Words are better than numbers."""
    first = columns[0]
    if first.key in (None, "g") and _are_labels(first.cells):
        is_distinct = len(set(first.cells)) == len(first.cells)
        if is_distinct or not first.header.text:
            first.key = "name"
    candidates = [column for column in columns if column.key == "name"]
    best = max(
        candidates,
        key=lambda column: (
            column.stated is not None,
            len(set(filled(column.cells))),
            column.header.key == "name",
            -count_numbers(column.cells),
        ),
        default=None,
    )
    for column in candidates:
        column.key = "name" if column is best else IGNORE
    cells: list[Cell] = [""] * len(first.cells) if best is None else best.cells
    if is_counting(cells):
        cells = [rough_value(cell) for cell in cells]
    return [f"G{i + 1}" if is_blank(cell) else name_of(cell) for i, cell in enumerate(cells)]
