"""Reading unit tables and loss matrices."""

import csv
from os import PathLike
from pathlib import Path
from typing import Any

from pymoo_fapso.dispatch.fleet import NUMERIC_COLUMNS, Fleet
from pymoo_fapso.dispatch.losses import LossCoefficients


def fleet_from_table(table: Any, **options: Any) -> Fleet:
    """A fleet from columns that carry the names of ``Fleet``'s arguments."""
    return Fleet(**{column: table[column] for column in table}, **options)


def read_fleet(
    path: str | PathLike[str], losses: str | PathLike[str] | None = None, **options: Any
) -> Fleet:
    """A fleet from files in the case library's format."""
    rows = list(csv.DictReader(Path(path).read_text().splitlines()))
    table: dict[str, Any] = {
        column: [float(row[column]) for row in rows]
        for column in NUMERIC_COLUMNS
        if column in rows[0]
    }
    table["names"] = [row["unit"] for row in rows]
    table["zones"] = [[zone.split("-") for zone in row.get("zones", "").split()] for row in rows]
    if losses is not None:
        _, *b, b0, b00 = (row[1:] for row in csv.reader(Path(losses).read_text().splitlines()))
        table["losses"] = LossCoefficients(b, b0, float(b00[0]))
    return fleet_from_table(table)
