"""What every method is built on: the objective, the driver and the result."""

from .history import History, Step
from .line import Line
from .objective import Objective
from .registry import method
from .residuals import Residuals
from .result import Result
from .status import Stalled, Status, Stop, require
from .termination.criteria import SecondOrder, SmallGradient, SmallSize, StoppingTest
from .types import EPS, Matrix, Vector, norm

__all__ = [
    "EPS",
    "History",
    "Line",
    "Matrix",
    "Objective",
    "Residuals",
    "Result",
    "SecondOrder",
    "SmallGradient",
    "SmallSize",
    "Stalled",
    "Status",
    "Step",
    "Stop",
    "StoppingTest",
    "Vector",
    "method",
    "norm",
    "require",
]
