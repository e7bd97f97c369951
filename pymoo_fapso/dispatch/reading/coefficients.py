"""Which column is which cost term, when the header gives only letters."""

from __future__ import annotations

import numpy as np

from pymoo_fapso.arrays import FloatArray
from pymoo_fapso.dispatch.reading.headers import GREEK, IGNORE, OPTION
from pymoo_fapso.dispatch.reading.table import Column, Table

TERMS = ("constant", "linear", "quadratic")

# The middle symbol is always the linear term. Authors disagree on the outer two.
_TRIPLES = (
    ("c0", "c1", "c2"),
    ("a0", "a1", "a2"),
    ("b0", "b1", "b2"),
    ("a", "b", "c"),
    ("alpha", "beta", "gamma"),
)

# A column's bend is its value times p_max over the linear term. For a true quadratic term the
# median is below 1 in the standard systems, and for a constant it is in the thousands.
_PLAUSIBLE_BEND = 5.0
_IMPLAUSIBLE_BEND = 20.0
_CLEAR_RATIO = 100.0


def name_cost_terms(table: Table) -> None:
    """Give the lettered columns their meanings, or refuse where the values leave a doubt."""
    greek_is_cost = False
    if not all(table.get(term) for term in TERMS):
        greek_is_cost = _name_polynomial(table) == _TRIPLES[-1]
    elif _quadratic_by_size(table, *table.having("quadratic", "constant")) is table.get("constant"):
        table.notes.append(
            f"{table.source}: the columns were read as named, but by their sizes the quadratic "
            "and the constant term look swapped."
        )
    if not greek_is_cost and all(table.get(letter) for letter in _TRIPLES[-1]):
        for column in table.having(*GREEK):  # by custom, the emission curve
            column.key = IGNORE
    _name_valve_terms(table)


def _name_polynomial(table: Table) -> tuple[str, str, str] | None:
    """Name the first full set of symbols, and return it."""
    by_symbol = {column.header.key: column for column in table.having(*TERMS) if column.stated}
    by_symbol |= {column.key: column for column in table.columns}
    sets = [triple for triple in _TRIPLES if all(symbol in by_symbol for symbol in triple)]
    if not sets:
        return None
    triple = max(sets, key=lambda triple: any(by_symbol[symbol].key in TERMS for symbol in triple))
    first, middle, last = (by_symbol[symbol] for symbol in triple)
    if middle.key not in TERMS:
        middle.key = "linear"
    unnamed = [column for column in (first, last) if column.key not in TERMS]
    if len(unnamed) == 2:
        quadratic = _quadratic(table, first, middle, last, is_numbered=triple[0][-1] == "0")
        for column in unnamed:
            column.key = "quadratic" if column is quadratic else "constant"
    elif unnamed:
        unnamed[0].key = next((term for term in TERMS if not table.get(term)), unnamed[0].key)
    return triple


def _quadratic(
    table: Table, first: Column, middle: Column, last: Column, is_numbered: bool
) -> Column:
    """The one of ``first`` and ``last`` that multiplies P², by all the evidence there is."""
    verdicts = {"the sizes of the values": _quadratic_by_size(table, first, last)}
    powers = (first.header.power, last.header.power)
    if powers in ((2, 0), (2, None), (0, 2), (None, 2)):
        verdicts["the measures in the header"] = first if powers[0] == 2 else last
    if is_numbered:
        verdicts["their numbers"] = last
    reasons = [reason for reason, column in verdicts.items() if column is not None]
    chosen = {column for column in verdicts.values() if column is not None}
    if not (first.matters or last.matters):
        return first
    if len(chosen) != 1 or middle.header.power in (0, 2):
        a, c = first.entry, last.entry
        cause = "the header and the values disagree" if chosen else "the values do not show which"
        raise ValueError(
            f"{table.source}: either {first.label} or {last.label} could multiply P², and {cause}. "
            f"Say which with {OPTION}: --columns {a}=quadratic,{c}=constant "
            f"or --columns {a}=constant,{c}=quadratic."
        )
    quadratic = chosen.pop()
    if not is_numbered:
        constant = last if quadratic is first else first
        table.notes.append(
            f"{table.source}: the cost was read as {quadratic.entry}·P² + {middle.entry}·P"
            f" + {constant.entry}, from {' and '.join(reasons)}: {quadratic.entry} is "
            f"quadratic and {constant.entry} is the constant. {OPTION} overrides this."
        )
    return quadratic


def _quadratic_by_size(table: Table, one: Column, other: Column) -> Column | None:
    p_max, linear = (table.values(table.having(key)[0]) for key in ("p_max", "linear"))
    if np.median(linear) <= 0:
        return None  # a curve that starts by falling is more like emissions than cost
    sizes = {column: np.abs(table.values(column)) for column in (one, other)}

    def bend(column: Column) -> float:
        counted = (sizes[column] > 0) & (linear > 0)
        return _median((sizes[column] * p_max)[counted] / linear[counted])

    low, high = sorted(sizes, key=bend)
    if bend(high) == 0:
        return None
    if not sizes[low].any():
        # Zeros fit either role, so the other column must speak for itself.
        if bend(high) <= 2 and sizes[high].max() < 1:
            return high
        return low if bend(high) >= _IMPLAUSIBLE_BEND and _median(sizes[high]) >= 5 else None
    every_unit_agrees = ((sizes[low] < sizes[high]) | (sizes[high] == 0) & (sizes[low] < 1)).all()
    is_clear = 0 < bend(low) <= _PLAUSIBLE_BEND and bend(high) >= max(
        _IMPLAUSIBLE_BEND, _CLEAR_RATIO * bend(low)
    )
    return low if is_clear and every_unit_agrees else None


def _name_valve_terms(table: Table) -> None:
    """Two of d, e and f are the ripple's amplitude and frequency, in that order."""
    letters = sorted(table.having("d", "e", "f"), key=lambda column: column.key or "")
    missing = [key for key in ("valve_e", "valve_f") if not table.get(key)]
    if len(missing) == 1 and len(letters) == 1 and any(c.stated for c in table.columns):
        letters[0].key = missing[0]
    elif len(missing) == 2 and len(letters) == 1 and letters[0].key != "d":
        letters[0].key = f"valve_{letters[0].key}"  # so that the other is asked for by name
    if len(letters) > 2:
        letters = [column for column in letters if column.matters or column.key != "d"]
    if len(letters) > 2:
        raise ValueError(
            f"{table.source}: of d, e and f, two may be valve terms, or all three emissions. Say "
            f"which with {OPTION}, for example --columns d=ignore,e=valve_e,f=valve_f."
        )
    if len(missing) != 2 or len(letters) != 2:
        return
    amplitude, frequency = letters
    e, f = (np.abs(table.values(column, blank=0.0)) for column in letters)
    is_customary = amplitude.key == "e"
    # The customary letters are doubted only if they look swapped. Others must look right.
    is_doubtful = _median(f) > max(10, 10 * _median(e))
    if not is_customary:
        is_doubtful = bool(((e > 0) & ((f >= e) | (f > 2) | (f < 1e-4))).any())
    first, second = amplitude.entry, frequency.entry
    if is_doubtful:
        raise ValueError(
            f"{table.source}: {first} and {second} are not sized like the amplitude and the "
            f"frequency of a valve-point ripple. Say what they are with {OPTION}, for example "
            f"--columns {first}=valve_f,{second}=valve_e "
            f"or --columns {first}=ignore,{second}=ignore."
        )
    amplitude.key, frequency.key = "valve_e", "valve_f"
    if not is_customary:
        table.notes.append(
            f"{table.source}: the valve-point ripple was read as "
            f"|{first}·sin({second}·(p_min − P))|, from the sizes of the values."
        )


def _median(sizes: FloatArray) -> float:
    """The median of the entries above zero, or zero."""
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0
