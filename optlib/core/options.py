"""Sort a solver's options among the driver, the stopping test and the method."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from .history import HISTORY_BYTES
from .registry import Method, unknown
from .status import require
from .termination.criteria import StoppingTest


@dataclass(frozen=True)
class Settings:
    """The options that every method accepts."""

    maxiter: float | None = None  #: by default 200 n, and at least 10,000
    maxfev: float = np.inf
    workers: Any = None
    progress: bool = False
    disp: bool = False
    history_bytes: float = HISTORY_BYTES
    escapes: int = 10  #: the most jumps from a false solution to a lower point

    def __post_init__(self) -> None:
        limits = {"maxiter": 0, "maxfev": 1, "history_bytes": 0, "escapes": 0}
        for name, least in limits.items():
            value = getattr(self, name)
            valid = value is None or (
                isinstance(value, Real)
                and float(value) >= least
                and np.floor(float(value)) == value
            )
            require(
                valid,
                f"{name} must be a whole number of at least {least}, not {value!r}.",
            )


def as_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a private copy of the options."""
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, not {options!r:.80}.")
    return dict(options or {})


def split_options(
    method: Method, tol: float | None, options: Mapping[str, Any] | None
) -> tuple[Settings, StoppingTest, dict[str, Any]]:
    """Return the driver's settings, the stopping test, and the method's own options."""
    rest = as_options(options)

    def take(names: list[str]) -> dict[str, Any]:
        given = {name: rest.pop(name) for name in names if name in rest}
        return {name: value for name, value in given.items() if value is not None}

    if method.bare and rest.get(method.bare) is False:
        rest.setdefault("escapes", 0)
    common = [field.name for field in fields(Settings)]
    settings = Settings(**take(common))
    test = method.stop(**{"tol": tol, **take(method.test_options)})
    _check_own_options(method, rest, common + method.test_options)
    return settings, test, rest


def _check_own_options(
    method: Method, options: dict[str, Any], others: list[str]
) -> None:
    parameters = method.parameters
    takes_anything = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    for name, value in options.items():
        if name not in parameters and not takes_anything:
            raise ValueError(
                unknown(f"{method.name} option", name, [*parameters, *others])
            )
        if name in parameters and inspect.isroutine(
            default := parameters[name].default
        ):
            require(
                callable(value),
                f"The option {name!r} must be a function, such as "
                f"{default.__module__}.{default.__name__}, not {value!r:.80}.",
            )
    for name, p in parameters.items():
        needed = p.default is p.empty and p.kind not in (
            p.VAR_KEYWORD,
            p.VAR_POSITIONAL,
        )
        require(
            name in options or name in others or not needed,
            f"The method {method.name!r} needs options={{{name!r}: ...}}.",
        )
