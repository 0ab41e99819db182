"""Write the call on which an answer failed as code that a student can paste and run."""

import inspect
from typing import Any

import numpy as np

from .assignment import Answer, Rng

#: A longer literal would bury the hint, so such a value is fetched with ``check.arguments``.
_LONGEST_LITERAL = 900


def as_code(
    name: str, answer: Answer, args: tuple[Any, ...], kwargs: dict[str, Any], fetch: str
) -> str:
    """Return an assignment for each argument, and then the call.

    ``fetch`` is code that returns the arguments, for those that have no literal.
    """
    names = _parameters(answer, len(args))
    lines, fetched = [], False
    for i, (parameter, value) in enumerate([*zip(names, args), *kwargs.items()]):
        text = _literal(value)
        if text is None or len(text) > _LONGEST_LITERAL:
            text, fetched = f"given[{i}]  # {_description(value)}", True
        indent = " " * len(f"{parameter} = ")
        lines.append(f"{parameter} = " + text.replace("\n", f"\n{indent}"))
    call = f"{name}({', '.join([*names, *(f'{key}={key}' for key in kwargs)])})"
    if inspect.isgeneratorfunction(answer):
        call = f"steps = {call}\nnext(steps)  # and again for each later step"
    return "\n".join([*[f"given = {fetch}"] * fetched, *lines, call])


def state_of(rng: Rng) -> str:
    """Return a name for these random inputs that, unlike the seed, tells of no others."""
    return "{state:x}-{inc:x}".format_map(rng.bit_generator.state["state"])


def rng_in(state: str) -> Rng:
    """Return the generator that ``state_of`` described."""
    rng = np.random.default_rng()
    numbers = dict(zip(("state", "inc"), (int(part, 16) for part in state.split("-"))))
    rng.bit_generator.state = {**rng.bit_generator.state, "state": numbers}
    return rng


def _parameters(answer: Answer, count: int) -> list[str]:
    try:
        parameters = inspect.signature(answer).parameters.values()
        names = [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    except (TypeError, ValueError):
        names = []
    return names[:count] + [f"argument{i + 1}" for i in range(len(names), count)]


def _literal(value: Any) -> str | None:
    """Return code for the value with all its digits, or None if there is none."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) is float and not np.isfinite(value):
        return repr(value).replace("nan", "np.nan").replace("inf", "np.inf")
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    if type(value) is np.ndarray and value.dtype in (bool, int, float):
        return _array_literal(value)
    if type(value) in (list, tuple):
        items = [text for item in value if (text := _literal(item))]
        if len(items) == len(value):
            inside = (",\n" if sum(map(len, items)) > 70 else ", ").join(items)
            inside = inside.replace("\n", "\n ")
            comma = "," * (len(items) == 1)
            return f"[{inside}]" if type(value) is list else f"({inside}{comma})"
    return None


def _array_literal(array: np.ndarray) -> str | None:
    if not array.size:
        return f"np.zeros({array.shape}, dtype=np.{array.dtype})"
    if array.size > _LONGEST_LITERAL:
        return None
    entries = np.array2string(
        array,
        max_line_width=90,
        separator=", ",
        prefix="np.array(",
        formatter={"all": lambda entry: str(_literal(entry))},
        threshold=array.size,
    )
    return f"np.array({entries})"


def _description(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    text = " ".join(repr(value).split())
    if len(text) <= 100 and " at 0x" not in text:
        return text
    return "a function" if callable(value) else f"a {type(value).__name__}"
