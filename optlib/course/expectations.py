"""The words in which checks are written."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Step


class Mistake(Exception):
    """An answer lacks a property. It carries a hint, and values to show with it."""

    def __init__(self, hint: str, shown: dict[str, Any] | None = None) -> None:
        super().__init__(hint)
        self.hint, self.shown = hint, shown or {}


def expect(condition: Any, hint: str, /, **shown: Any) -> None:
    """Fail with the hint unless the condition holds, for all its entries if it has several.

    The feedback shows the last call of the answer, and then the values in ``shown``.
    """
    if not np.all(condition):
        raise Mistake(hint, shown)


def close(value: Any, expected: Any, rtol: float = 1e-8, atol: float = 1e-12) -> bool:
    """Tell whether the shapes agree, and the entries too, relative to the largest expected."""
    value, expected = np.asarray(value, dtype=float), np.asarray(expected, dtype=float)
    if value.shape != expected.shape:
        return False
    size = np.abs(expected[np.isfinite(expected)]).max(initial=0.0)
    return bool(np.allclose(value, expected, rtol=0, atol=atol + rtol * size))


def number(value: Any, what: str = "The result") -> float:
    """Return the value as a float, or fail with a hint if it is not one finite number."""
    return float(array(value, (), what))


def array(
    value: Any, shape: int | tuple[int | None, ...], what: str = "The result"
) -> NDArray[np.float64]:
    """Return the value as a finite array, or fail with a hint. None stands for any length."""
    expect(value is not None, f"{what} is None. Is a `return` missing?")
    shape = (shape,) if isinstance(shape, int) else shape
    wanted = "one number" if shape == () else f"an array of shape {shape}"
    wanted = wanted.replace("None", "any")
    try:
        if np.iscomplexobj(value):
            # np.linalg.eig may split a repeated eigenvalue into a barely complex pair.
            rounding = 1e-12 * np.abs(value).max(initial=0)
            is_real = np.abs(np.imag(value)) <= rounding
            expect(is_real, f"{what} should be real, but it is complex.")
            value = np.real(value)
        converted = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise Mistake(f"{what} should be {wanted}.") from None
    fits = converted.ndim == len(shape) and all(
        length in (None, actual) for length, actual in zip(shape, converted.shape)
    )
    expect(fits, f"{what} should be {wanted}, but its shape is {converted.shape}.")
    expect(np.isfinite(converted), f"{what} holds NaN or inf.")
    return converted


def first_steps(steps: Any, count: int, n: int) -> list[Step]:
    """Return copies of the first steps that a method in n variables yields, or fail."""
    expect(
        isinstance(steps, Iterator),
        "The answer should be a generator, with `yield Step(x)` in its loop.",
    )
    taken = []
    for step in islice(steps, count):
        expect(isinstance(step, Step), "Each iteration should yield a `Step(x)`.")
        taken.append(Step(**{**vars(step), "x": array(step.x, n, "The x of a step")}))
    expect(len(taken) == count, f"The generator ended after {len(taken)} steps.")
    return taken
