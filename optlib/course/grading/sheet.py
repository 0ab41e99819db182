"""The file of marks: a run adds to it, and keeps every earlier version."""

import os
import shutil
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

from ...core import require
from .rows import Rows, is_newer
from .submission import Submission
from .table import Table

_NEEDED = {"file", "score"}


class Sheet:
    """While another program holds the sheet, the marks go to a spare file beside it."""

    def __init__(self, path: Path, submissions: list[Submission]) -> None:
        self.path = self.saved_as = path
        self._submissions = submissions
        self._spare: Path | None = None
        self._content = b""  # as it was last read or written
        self._is_backed_up = True
        self._load(b"")
        self.is_readable = self._refresh()

    def save(self, pages: dict[str, Path]) -> None:
        """Enter the marks so far. An interruption leaves the previous sheet whole."""
        is_readable = self._refresh()
        self.rows.enter(pages)
        content = self._table.content()
        if is_readable and self._replace(content):
            self.saved_as = self.path
        else:
            self.saved_as = self._write_spare(content)

    def _refresh(self) -> bool:
        """Take in what was saved meanwhile. Return False if the file cannot be read."""
        try:
            content = self.path.read_bytes() if self.path.exists() else b""
        except PermissionError:
            return False
        if content != self._content:
            self._load(content)
            self._is_backed_up = not content
        return True

    def _load(self, content: bytes) -> None:
        table = Table.parse(content, _NEEDED)
        require(
            not (table and is_newer(table)),
            f"{self.path} was written by a later release. Upgrade optlib.",
        )
        if content.strip() and not table:
            _say(
                f"{self.path} has no columns `file` and `score`, so a new sheet takes its "
                f"place. What it holds is kept as {self.path}.bak."
            )
        self._content, self._table = content, table or Table()
        self.rows = Rows(self._table, self._submissions, self.path.parent)

    def _replace(self, content: bytes) -> bool:
        try:
            if not self._is_backed_up:
                _back_up(self.path)
                self._is_backed_up = True
            _write(self.path, content)
        except OSError:  # as on Windows, while Excel has the file open
            return False
        self._content = content
        return True

    def _write_spare(self, content: bytes) -> Path:
        if self._spare:
            with suppress(OSError):  # it may have been opened in its turn
                _write(self._spare, content)
                return self._spare
        stem, suffix = self.path.stem, self.path.suffix
        names = (self.path.with_name(f"{stem}-new{n}{suffix}") for n in count(1))
        self._spare = next(name for name in names if not name.exists())
        _write(self._spare, content)
        _say(
            f"{self.path} cannot be written. Is it open in Excel? "
            f"Until it can, the marks go to {self._spare}."
        )
        return self._spare


def _write(path: Path, content: bytes) -> None:
    path = path.resolve()  # a link stays a link
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        unfinished.write_bytes(content)
        os.replace(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def _back_up(path: Path) -> None:
    """Copy the file to FILE.bak. An earlier copy moves on to FILE.bak1, FILE.bak2, ..."""
    latest = Path(f"{path}.bak")
    if latest.exists() and latest.read_bytes() != path.read_bytes():
        older = (Path(f"{latest}{n}") for n in count(1))
        latest.rename(next(name for name in older if not name.exists()))
    shutil.copyfile(path, latest)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
