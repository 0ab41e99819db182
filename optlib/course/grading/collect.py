"""Find the files in folders and zips. Nothing is unpacked to disk, and nothing is changed."""

import io
import os
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from .limits import ARCHIVE_DEPTH, ARCHIVE_ENTRIES, ARCHIVE_MEGABYTES, MEGABYTE, Limits
from .submission import Refusal, Status

_CLUTTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "site-packages"}
#: A folder with one of these is a Python environment, whose scripts and notebooks are no work
#: of a student's. Only its own parts are skipped, since the work may lie beside them.
_ENVIRONMENT_MARKS = {"pyvenv.cfg", "conda-meta"}
_ENVIRONMENT = _ENVIRONMENT_MARKS | {
    *("bin", "etc", "include", "lib", "lib64", "man", "share", "ssl"),
    *("DLLs", "Include", "Lib", "Library", "Scripts", "Tools"),
}


@dataclass
class File:
    """A file on disk or in a zip. ``parts`` starts with the path that the instructor named."""

    parts: tuple[str, ...]
    size: int
    open: Callable[[], IO[bytes]]

    def read(self, megabytes: float) -> bytes:
        """Return the content, or raise a Refusal."""
        limit = int(megabytes * MEGABYTE)
        # A zip may lie about the size of an entry, so the read is bounded too.
        if self.size <= limit and len(content := self.head(limit + 1)) <= limit:
            return content
        raise Refusal(
            Status.TOO_LARGE,
            f"The file is larger than the limit of {megabytes:g} MB. Clear the "
            "notebook's outputs, or raise --file-limit.",
        )

    def head(self, count: int) -> bytes:
        """Return the first bytes, or raise a Refusal."""
        try:
            with self.open() as stream:
                return stream.read(count)
        except Refusal:
            raise
        except Exception as error:  # each decompressor has errors of its own
            raise _unreadable(error) from None


def files_in(path: Path, limits: Limits) -> Iterator[File]:
    """Yield the files at or under the path. Read each before asking for the next."""
    for found in _walk(path) if path.is_dir() else [path]:
        parts = tuple(map(_legible, (str(path), *found.relative_to(path).parts)))
        size = found.stat().st_size if found.is_file() else 0
        file = File(parts, size, partial(_open_regular, found))
        yield from _unpacked(file, limits, [ARCHIVE_MEGABYTES * MEGABYTE], depth=0)


def _walk(folder: Path) -> list[Path]:
    found: list[Path] = []
    seen: set[str] = set()
    closed: list[OSError] = []
    for parent, folders, names in os.walk(
        folder, True, closed.append, followlinks=True
    ):
        real = os.path.realpath(parent)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        skipped = _ENVIRONMENT if _ENVIRONMENT_MARKS & {*folders, *names} else set()
        folders[:] = sorted(n for n in {*folders} - skipped if not _is_clutter(n))
        found += [Path(parent, n) for n in {*names} - skipped if not _is_clutter(n)]
    return sorted(found + [Path(error.filename) for error in closed])


def _open_regular(path: Path) -> IO[bytes]:
    if not path.is_file():  # opening a pipe would wait for ever
        raise OSError("it is a broken link, a closed folder or a special file")
    return path.open("rb")


def _unpacked(
    file: File, limits: Limits, allowance: list[int], depth: int
) -> Iterator[File]:
    """Yield the file, or a zip's entries. Nested zips draw on one allowance of bytes."""
    if not file.parts[-1].lower().endswith(".zip"):
        yield file
        return
    try:
        stream = io.BytesIO(file.read(limits.file_megabytes)) if depth else file.open()
        with stream, zipfile.ZipFile(stream) as archive:
            for entry in _entries(archive, limits, allowance, depth):
                parts = file.parts + _entry_parts(entry)
                inner = File(parts, entry.file_size, partial(archive.open, entry))
                yield from _unpacked(inner, limits, allowance, depth + 1)
    except Exception as error:
        refusal = error if isinstance(error, Refusal) else _unreadable(error)
        yield File(file.parts, 0, partial(_refuse, refusal))


def _entries(
    archive: zipfile.ZipFile, limits: Limits, allowance: list[int], depth: int
) -> list[zipfile.ZipInfo]:
    paths = {e: _entry_parts(e) for e in archive.infolist() if not e.is_dir()}
    environments = {
        path[:depth]
        for path in paths.values()
        for depth, part in enumerate(path)
        if part in _ENVIRONMENT_MARKS
    }
    entries = [
        entry
        for entry, path in paths.items()
        if not any(
            _is_clutter(part) or (part in _ENVIRONMENT and path[:depth] in environments)
            for depth, part in enumerate(path)
        )
    ]
    # An entry over the limit is never unpacked, and gets a row of its own.
    readable = limits.file_megabytes * MEGABYTE
    size = sum(entry.file_size for entry in entries if entry.file_size <= readable)
    if depth >= ARCHIVE_DEPTH or len(entries) > ARCHIVE_ENTRIES or size > allowance[0]:
        raise Refusal(
            Status.TOO_LARGE,
            f"A zip may hold {ARCHIVE_ENTRIES} files and {ARCHIVE_MEGABYTES} MB, "
            f"and zips may be nested {ARCHIVE_DEPTH} deep.",
        )
    if not entries:
        raise Refusal(Status.UNREADABLE, "The zip holds no files.")
    allowance[0] -= size
    return sorted(entries, key=lambda entry: entry.filename)


def _entry_parts(entry: zipfile.ZipInfo) -> tuple[str, ...]:
    name = entry.filename
    if not entry.flag_bits & 0x800:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            name = name.encode("cp437").decode("utf-8")
    parts = PurePosixPath(_legible(name).replace("\\", "/")).parts
    return tuple(part for part in parts if part not in ("/", ".."))


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name in _CLUTTER


def _legible(name: str) -> str:
    printable = "".join(c if c.isprintable() else " " for c in name)
    return unicodedata.normalize("NFC", printable)


def _unreadable(error: Exception) -> Refusal:
    locked = "password required" in str(error)
    reason = "it needs a password" if locked else f"{error!s:.200}"
    return Refusal(Status.UNREADABLE, f"The file cannot be opened: {reason}.")


def _refuse(refusal: Refusal) -> IO[bytes]:
    raise refusal
