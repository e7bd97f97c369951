"""Whether a column that the model has no place for can be dropped without changing the answer."""

from __future__ import annotations

import re

from pymoo_fapso.dispatch.reading.grid import filled, quoted, text_of
from pymoo_fapso.dispatch.reading.headers import IGNORE, OPTION, squash
from pymoo_fapso.dispatch.reading.numbers import is_number, is_zero, rough_value
from pymoo_fapso.dispatch.reading.table import Column, Table

# Words in a header.
_HARMLESS = re.compile("start|shut|stop|hot|cold|time|invest|capital|capex|^ini.*stat|^q|mvar")
_SWITCH = re.compile("status|state|service|online|avail|active|enabled|commit|^on(off)?$")
_FACTOR = re.compile("price|fuelcost|^(unit)?count$|quantity|qty|(no|number|num)(of)?units|copies")
_SUSPECT = re.compile(
    r"cost|coef|cubic|quad|quart|linear|const|heatrate|mw[23]|^p[23]$|^[a-z]\d?i?$|^v(ar\w*)?om"
    r"|valve|ripple|sin$|sine|freq|zone|prohib|forbid|ramp|prev|initial|loss|^(up|down)$"
    r"|derat|avail.*(mw|cap|power|output)|(mw|cap|power|output).*avail"
)
_RUNNING_COST = re.compile(r"([$€£₹]|usd|eur|gbp|rs)\s*(/|per)\s*(mwh|[mk]*btu|[gm]j|h)")

# Words in a cell. Those of an outage say so under any header, or are the header of a flag.
_OUTAGE = re.compile(
    "(on|in|under|forced|planned)?(outage|maintenance|repair)|(outof|notin)service|oos|offline"
    "|(un|not)available|tripped|retired|mothballed|decommissioned|disabled|inactive"
)
_YES, _NO = {"1", "yes", "y", "true", "x"}, {"0", "no", "n", "false", ""}
_ON = _YES | {"on", "online", "in", "inservice", "available", "active", "running", "operating"}
_ON |= {"ok", "up", "enabled", "committed", "mustrun"}
_OFF = {"no", "n", "false", "off", "out", "down"}
# Edges of up to three digits, so that dates and years do not count.
_RANGE = re.compile(r"(([1-9]\d{1,2} ?[-–] ?[1-9]\d{1,2}|\[[\d.]+[ ,;]+[\d.]+\])[ ,;]*)+")


def check_unknown(table: Table, column: Column) -> None:
    word = squash(column.header.text)
    remedy = f"To leave it out, give {column.entry}={IGNORE} to {OPTION}."
    is_suspect = _holds_zones_or_a_cubic_term(column)
    if _HARMLESS.search(word) and not is_suspect:
        return
    if any(off := _switched_off(column, word)):
        unit = off.index(True)
        raise ValueError(
            f"{table.where(unit, column)}: {quoted(column.cells[unit])} may mean that the unit is "
            f"off, but every unit in the table is dispatched. If so, delete its row. {remedy}"
        )
    if _FACTOR.search(word):
        if any(rough_value(cell) != 1 for cell in column.cells if is_number(cell)):
            raise ValueError(
                f"{table.source}: {column.label} may multiply the costs or the units, and would "
                f"not be applied. Work it into the table, with a row a unit. {remedy}"
            )
    elif (
        is_suspect
        or column.key is not None
        or _SUSPECT.search(word)
        or _RUNNING_COST.search(column.header.text.casefold())
    ):
        has_digits = any(re.match(r"\W*\d", text_of(cell)) for cell in filled(column.cells))
        if has_digits and not all(map(is_zero, column.cells)):
            raise ValueError(
                f"{table.source}: {column.label} looks like a cost term or a limit, and dropping "
                "it would give a wrong answer. The model has a quadratic cost with valve points, "
                "ramps and zones. Work it into their columns, or if it is one of them, name it: "
                f"{column.entry}=MEANING. {remedy}"
            )


def _switched_off(column: Column, header: str) -> list[bool]:
    """For each unit, whether its cell may say that it does not run."""
    words = [squash(text_of(cell)) for cell in column.cells]
    if _OUTAGE.search(header) and set(words) <= _YES | _NO:
        return [word in _YES for word in words]
    if not _SWITCH.search(header):
        return [bool(_OUTAGE.fullmatch(word)) for word in words]
    # No list holds every word for off, so a status that differs from the others must mean on.
    must_be_on = len(set(words)) > 1 and ("status" in header or not _ON.isdisjoint(words))
    return [
        rough_value(cell) <= 0
        if is_number(cell)
        else word in _OFF or bool(_OUTAGE.fullmatch(word)) or (must_be_on and word not in _ON)
        for cell, word in zip(column.cells, words, strict=True)
    ]


def _holds_zones_or_a_cubic_term(column: Column) -> bool:
    """These two are known by their looks, under a header in any language."""
    sizes = [abs(rough_value(cell)) for cell in column.cells if is_number(cell)]
    has_ranges = any(_RANGE.fullmatch(text_of(cell)) for cell in column.cells)
    return has_ranges or 0 < max(sizes, default=0) < 1e-4
