"""A CSV file as a spreadsheet saves it, read so that it can be written back whole."""

import codecs
import csv
import io
from dataclasses import dataclass, field
from decimal import Decimal

_DELIMITERS = ",;\t"


@dataclass
class Table:
    """``preamble`` holds the rows above the header, such as a title."""

    header: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    preamble: list[list[str]] = field(default_factory=list)
    delimiter: str = ","
    encoding: str = "utf-8-sig"  # without the byte-order mark, Excel garbles accents

    @classmethod
    def parse(cls, content: bytes, columns: set[str]) -> "Table | None":
        """Return the table whose header has these columns, if there is one."""
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        encoding = "utf-16" if is_wide else cls.encoding
        try:
            text = content.decode(encoding)
        except UnicodeError:
            text = content.decode("cp1252", "replace")  # Excel's plain "CSV"
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        for delimiter in _DELIMITERS:
            rows = [*csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)]
            for i, row in enumerate(rows):
                if columns <= set(map(_name, row)):
                    width = max(map(len, rows[i:]))
                    header, *body = (r + [""] * (width - len(r)) for r in rows[i:])
                    return cls(header, body, rows[:i], delimiter, encoding)
        return None

    def add_row(self) -> list[str]:
        """Append an empty row, and return it."""
        self.rows.append([""] * len(self.header))
        return self.rows[-1]

    def add_columns(self, names: list[str]) -> None:
        """Append those that are missing. None moves, since a formula may refer to it."""
        missing = [name for name in names if name not in self.columns()]
        self.header += missing
        for row in self.rows:
            row += [""] * len(missing)

    def columns(self) -> dict[str, int]:
        """Return the position of the first column of each name."""
        return {_name(cell): i for i, cell in reversed([*enumerate(self.header)])}

    def content(self) -> bytes:
        """Return the file."""
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.delimiter)
        writer.writerows([*self.preamble, self.header, *self.rows])
        return text.getvalue().encode(self.encoding, "replace")

    def cell(self, value: str | float) -> str:
        """Return a number as this table writes it, or text that stays text."""
        if isinstance(value, str):
            return as_text(value)
        return f"{value:g}".replace(".", "," if self.delimiter == ";" else ".")


def as_text(value: str) -> str:
    """Return one line that no spreadsheet takes for a formula."""
    # Where the comma is a decimal sign, a spreadsheet starts a new cell at a semicolon.
    pieces = " ".join(value.split()).replace("\0", "").split(";")
    return ";".join(
        f"'{piece}" if piece.lstrip(' "').startswith(("=", "+", "-", "@")) else piece
        for piece in pieces
    )


def as_number(cell: str) -> float | None:
    """Return the number in a cell, with a decimal point or comma, if it holds one."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def canonical(cell: str) -> str:
    """Return one text for all the ways of writing a number."""
    try:
        return str(Decimal(cell.replace(",", ".")).normalize())
    except ArithmeticError:
        return cell.strip()


def saved_forms(cell: str) -> set[str]:
    """Return the canonical texts that a cell may have become in Excel, untouched."""
    forms = {cell}
    for encoding in ("cp1252", "mac_roman"):
        forms.add(cell.encode(encoding, "replace").decode("cp1252", "replace"))
    if cell.isdecimal() and len(cell) > 11:
        forms.add(f"{float(cell):.5E}")  # a long student number is rounded
    return set(map(canonical, forms))


def _name(cell: str) -> str:
    return cell.strip().lower()
