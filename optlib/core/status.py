"""The ways in which a run can end."""

from enum import IntEnum


class Status(IntEnum):
    """Why a run ended. Only ``CONVERGED`` is a success."""

    CONVERGED = 0
    MAXITER = 1
    STALLED = 2
    NOT_FINITE = 3
    MAXFEV = 4
    UNBOUNDED = 5
    DIVERGED = 6
    INTERRUPTED = 7
    ERROR = 8
    INFEASIBLE = 9
    CALLBACK = 99  # SciPy's number for it


class Stop(Exception):
    """Raised anywhere inside a run to end it; the driver turns it into a result."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(status, message)
        self.status = status
        self.message = message

    def __str__(self) -> str:
        return self.message


class Stalled(Stop):
    """No further progress is possible. The driver then checks whether x is a solution."""

    def __init__(self, message: str) -> None:
        super().__init__(Status.STALLED, message)
        self.args = (message,)


def require(condition: object, message: str) -> None:
    """Refuse a parameter that is out of range."""
    if not condition:
        raise ValueError(message)
