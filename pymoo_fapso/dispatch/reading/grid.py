"""The cells of a file or sheet, with the places that messages use to point at them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

MAX_UNITS = 5_000
MAX_BYTES = 20 * 2**20
# Titles, headers and totals need room beside the units.
MAX_LINES = MAX_UNITS + 200

# "" is an empty cell, and None one that a short line of text never reached.
Cell = str | float | None
Row = Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells without empty rows or columns. A place reads like "row 7"."""

    source: str
    rows: Sequence[Row]
    row_places: Sequence[str]
    column_places: Sequence[str]
    notes: list[str] = field(default_factory=list)
    comments: Sequence[str] = ()
    is_truncated: bool = False

    @classmethod
    def from_rows(
        cls, source: str, numbered: Iterable[tuple[int, Row]], short: Cell = None
    ) -> Grid:
        """Pad rows with ``short``. Stop at the limit, so that a huge table is refused quickly."""
        kept = list(islice(((n, row) for n, row in numbered if filled(row)), MAX_LINES + 1))
        used = sorted({j for _, row in kept for j, cell in enumerate(row) if not is_blank(cell)})
        is_truncated = max(len(kept), len(used)) > MAX_LINES
        if is_truncated:
            kept, used = kept[:50], used[:50]
        return cls(
            source,
            rows=[[row[j] if j < len(row) else short for j in used] for _, row in kept],
            row_places=[f"row {number}" for number, _ in kept],
            column_places=[f"column {j + 1}" for j in used],
            is_truncated=is_truncated,
        )

    def transposed(self) -> Grid:
        return replace(
            self,
            rows=list(zip(*self.rows, strict=True)),
            row_places=self.column_places,
            column_places=self.row_places,
        )

    def select(self, rows: Iterable[int], keep_columns: bool = False) -> Grid:
        """These rows. Columns that are empty in all of them go, unless they are to be kept."""
        chosen = list(rows)
        used = [
            j
            for j in range(len(self.column_places))
            if keep_columns or any(not is_blank(self.rows[i][j]) for i in chosen)
        ]
        return replace(
            self,
            rows=[[self.rows[i][j] for j in used] for i in chosen],
            row_places=[self.row_places[i] for i in chosen],
            column_places=[self.column_places[j] for j in used],
        )

    def stacked(self) -> Grid:
        """One table from the blocks that papers print side by side under a repeated first row."""
        header = [text_of(cell) for cell in self.rows[0]]
        total = len(header)
        width = header.index(header[0], 1) if header[0] in header[1:] else total
        if width < 2 or header != header[:width] * (total // width):
            return self
        blocks = [
            (row[start : start + width], place)
            for start in range(0, total, width)
            for row, place in zip(self.rows[1:], self.row_places[1:], strict=True)
            if filled(row[start : start + width])
        ]
        return replace(
            self,
            rows=[self.rows[0][:width], *(row for row, _ in blocks)],
            row_places=[self.row_places[0], *(place for _, place in blocks)],
            column_places=self.column_places[:width],
        )

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.source}, {self.row_places[row]}"
        return place if column is None else f"{place}, {self.column_places[column]}"


def too_many_units(source: str) -> ValueError:
    return ValueError(
        f"{source} holds more than the limit of {MAX_UNITS:,} units. "
        "Keep only the table in it, or solve a smaller fleet."
    )


def is_blank(cell: Cell) -> bool:
    return cell is None or cell == ""


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row if not is_blank(cell)]


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else cell or ""


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and with control characters spelt out."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:39] + "…")
