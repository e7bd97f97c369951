"""The sheets of an XLSX workbook."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from pymoo_fapso.dispatch.reading.grid import MAX_BYTES, Cell, Grid, Row


def read_workbook(source: str, data: bytes) -> dict[str, Grid]:
    try:
        with ZipFile(BytesIO(data)) as archive:
            # zipfile never unpacks more than a member declares, so the sum can be trusted.
            if sum(member.file_size for member in archive.infolist()) <= MAX_BYTES:
                never_calculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
                return _sheets(source, data, never_calculated)
    except Exception as error:  # openpyxl lets almost any error out of a damaged file
        raise ValueError(
            f"{source} is not a readable XLSX workbook ({type(error).__name__}). "
            "Open it in a spreadsheet program and save it as XLSX or CSV."
        ) from error
    raise ValueError(
        f"{source} unpacks to more than the limit of {MAX_BYTES >> 20} MB. "
        "Copy the table alone into a new file."
    )


def _sheets(source: str, data: bytes, never_calculated: bool) -> dict[str, Grid]:
    from openpyxl import load_workbook

    def rows(written: Any, saved: Any) -> Iterator[tuple[int, Row]]:
        # Some programs record a sheet's size wrongly, and openpyxl would stop there.
        written.reset_dimensions()
        saved.reset_dimensions()
        for number, pair in enumerate(zip(written.rows, saved.rows, strict=True), 1):
            yield number, [_cell(*cells, never_calculated) for cells in zip(*pair, strict=True)]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        formulas, values = (
            load_workbook(BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
            for data_only in (False, True)
        )
        grids = {}
        for sheet in formulas.worksheets:
            name = source if len(formulas.worksheets) == 1 else f"{source}, sheet {sheet.title}"
            grids[sheet.title] = Grid.from_rows(name, rows(sheet, values[sheet.title]), short="")
        return grids


def _cell(written: Any, saved: Any, never_calculated: bool) -> Cell:
    """A formula with no saved value stays text, lest it pass for an empty cell or a zero."""
    value = saved.value
    if written.data_type == "f":
        is_unsaved = value is None and saved.data_type == "n"
        if is_unsaved or (never_calculated and value == 0):
            return str(getattr(written.value, "text", written.value))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
