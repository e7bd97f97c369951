"""Refusing a table whose reading would drop or distort something that bears on the answer."""

from __future__ import annotations

import re

from pymoo_fapso.dispatch.fleet import NUMERIC_COLUMNS
from pymoo_fapso.dispatch.reading.coefficients import TERMS
from pymoo_fapso.dispatch.reading.grid import filled, quoted, text_of
from pymoo_fapso.dispatch.reading.headers import IGNORE, OPTION, other_measure, squash
from pymoo_fapso.dispatch.reading.numbers import count_numbers, is_number, is_zero, rough_value
from pymoo_fapso.dispatch.reading.table import Column, Table

RAMPS = ("ramp_up", "ramp_down", "ramp")
ZONES = ("zones", "zone_low", "zone_high")
_MEANINGS = ("name", *NUMERIC_COLUMNS, *RAMPS, *ZONES)

# Words in an unknown header, in the order in which they are tried.
_HARMLESS = re.compile("start|shut|stop|hot|cold|time|invest|capital|capex|^ini.*stat|^q|mvar")
_SWITCH = re.compile("status|state|service|online|avail|active|enabled|commit|^on(off)?$")
_FACTOR = re.compile("price|fuelcost|^(unit)?count$|quantity|qty|(no|number|num)(of)?units|copies")
_SUSPECT = re.compile(
    r"cost|coef|cubic|quad|quart|linear|const|heatrate|mw[23]|^p[23]$|^[a-z]\d?i?$"
    r"|valve|ripple|sin$|sine|freq|zone|prohib|forbid|ramp|prev|initial|loss|^(up|down)$"
)
# Edges of up to three digits, so that dates and years do not count.
_RANGE = re.compile(r"(([1-9]\d{1,2} ?[-–] ?[1-9]\d{1,2}|\[[\d.]+[ ,;]+[\d.]+\])[ ,;]*)+")
_OFF = ("off", "no", "n", "false", "out", "offline", "unavailable")


def check_shape(table: Table) -> None:
    """Before any number is read: no cell has slipped into another column, no limit is missing."""
    for column in table.columns:
        if not column.header.text and column.key is None and count_numbers(column.cells):
            unit = next(i for i, cell in enumerate(column.cells) if is_number(cell))
            raise ValueError(
                f"{table.where(unit, column)}: {quoted(column.cells[unit])} has no header above "
                "it. Add one, or look for a cell that was split in two, such as 7,92 or 1,200 "
                "without quotes in a file parted by commas."
            )
        is_read_across = column.place.startswith("column")
        may_be_short = is_read_across and column.key in (
            *ZONES,
            "d",
            "e",
            "f",
            "valve_e",
            "valve_f",
        )
        holds_data = column.key in ZONES or count_numbers(column.cells)
        if None in column.cells and holds_data and not may_be_short:
            raise ValueError(
                f"{table.where(column.cells.index(None), column)}: the line ends before this "
                "cell, so a value is missing here or earlier. Fill it in, with a dash for none."
            )
    _check_repeats(table)
    _require(table, "p_min", "p_max")


def check_meanings(table: Table) -> None:
    """After the letters are named: every term is there once, in MW, and none is left over."""
    _check_repeats(table)
    unused = [column for column in table.columns if column.key not in _MEANINGS]
    unknown = [column for column in unused if column.key != IGNORE]
    # A term may be left out only if no other column could be it.
    _require(table, *(TERMS if any(column.matters for column in unknown) else ["linear"]))
    for column in unknown:
        _check_unknown(table, column)
    for one, other in (("valve_e", "valve_f"), ("valve_f", "valve_e")):
        if any(column.matters for column in table.having(one)):
            _require(table, other)

    for column in table.having(*_MEANINGS):
        is_idle = column.key == "name" or (column.key in RAMPS and not table.get("p_previous"))
        if not is_idle and other_measure(column.header.measure):
            raise ValueError(
                f"{table.source}: {column.label} is scaled, or not in the measures of the model: "
                "MW, money an hour, radians, and ramps in MW a period. "
                "Convert the column and change its header."
            )
    if absent := [term for term in TERMS if not table.get(term)]:
        table.notes.append(f"{table.source} has no {' or '.join(absent)} term. It was taken as 0.")
    if labels := [c.label for c in unused if c.header.text and not c.stated]:
        table.notes.append(f"{table.source}: these columns were not used: {', '.join(labels)}.")


def _require(table: Table, *keys: str) -> None:
    if missing := [key for key in keys if not table.get(key)]:
        raise ValueError(
            f"{table.source} has no column for {' or '.join(missing)} among "
            f"{', '.join(column.label for column in table.columns[:30])}. Add it, or name it with "
            f"{OPTION}: --columns HEADER={missing[0]}."
        )


def _check_repeats(table: Table) -> None:
    seen: dict[str | None, Column] = {}
    for column in table.columns:
        first = seen.setdefault(column.key, column)
        if first is not column and column.key not in (None, IGNORE, *ZONES):
            raise ValueError(
                f"{table.source}: {first.place} ({first.label}) and {column.place} "
                f"({column.label}) both stand for {column.key}. Rename one, or list every column "
                f"in order with {OPTION}, with '{IGNORE}' for those that are not needed."
            )


def _check_unknown(table: Table, column: Column) -> None:
    word = squash(column.header.text)
    remedy = f"To leave it out, give {column.entry}={IGNORE} to {OPTION}."
    is_suspect = _holds_zones_or_a_cubic_term(column)
    if _HARMLESS.search(word) and not is_suspect:
        return
    if _SWITCH.search(word):
        for unit, cell in enumerate(column.cells):
            if text_of(cell).lower() in _OFF or (is_number(cell) and rough_value(cell) <= 0):
                raise ValueError(
                    f"{table.where(unit, column)}: the unit seems to be off, but every unit in the "
                    f"table is dispatched. Delete its row, or do without the column. {remedy}"
                )
    elif _FACTOR.search(word):
        if any(rough_value(cell) != 1 for cell in column.cells if is_number(cell)):
            raise ValueError(
                f"{table.source}: {column.label} may multiply the costs or the units, and would "
                f"not be applied. Work it into the table, with a row a unit. {remedy}"
            )
    elif is_suspect or column.key is not None or _SUSPECT.search(word):
        has_digits = any(re.match(r"\W*\d", text_of(cell)) for cell in filled(column.cells))
        if has_digits and not all(map(is_zero, column.cells)):
            raise ValueError(
                f"{table.source}: {column.label} looks like a cost term or a limit, and dropping "
                "it would give a wrong answer. The model has a quadratic cost with valve points, "
                f"ramps and zones. If it is one of these, name it: {column.entry}=valve_e, for "
                f"example. {remedy}"
            )


def _holds_zones_or_a_cubic_term(column: Column) -> bool:
    """These two are known by their looks, under a header in any language."""
    sizes = [abs(rough_value(cell)) for cell in column.cells if is_number(cell)]
    has_ranges = any(_RANGE.fullmatch(text_of(cell)) for cell in column.cells)
    return has_ranges or 0 < max(sizes, default=0) < 1e-4
