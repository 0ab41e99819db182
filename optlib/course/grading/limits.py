"""What one submission may use."""

from dataclasses import dataclass

from ..marking import TIME_LIMIT

MEGABYTE = 2**20

CODE_CHARACTERS = 500_000
ARCHIVE_ENTRIES = 20_000
ARCHIVE_MEGABYTES = 4096
ARCHIVE_DEPTH = 3

#: After so many statements have been left out, the others get a fifth of the time.
PATIENCE = 3


@dataclass(frozen=True)
class Limits:
    """The limits that an instructor can change."""

    seconds: float = TIME_LIMIT  #: of processor time, for a criterion or a statement
    memory_megabytes: float = 1024  #: for a check or statement, and for what all keep
    file_megabytes: float = 50

    @property
    def clock_seconds(self) -> float:
        """The time for a check or a statement, which also ends one that only waits."""
        return 2 * self.seconds + 10
