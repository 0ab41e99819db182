"""What the driver knows about a method, and the table of named methods."""

import difflib
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeAlias, TypeVar

from .history import Step
from .scipy_names import SUBSTITUTES
from .termination.criteria import SmallGradient, StoppingTest

Generator: TypeAlias = Callable[..., Iterator[Step]]
G = TypeVar("G", bound=Generator)


@dataclass(frozen=True)
class Method:
    """A generator ``(f, x, **options)`` that yields one Step an iteration, and its traits."""

    name: str
    generator: Generator
    stop: type[StoppingTest] = SmallGradient
    bounds: bool = False  #: whether it keeps to ``f.bounds``
    reports: tuple[str, ...] = ()  #: details of the last step that the result carries
    interior: bool = False  #: whether its iterates satisfy the inequalities strictly
    bare: str | None = None  #: an option that, when False, forbids every restart

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The generator's own options: its parameters after f and x."""
        parameters = list(inspect.signature(self.generator).parameters.items())
        if len(parameters) < 2 and not any(
            p.kind is p.VAR_POSITIONAL for _, p in parameters
        ):
            raise TypeError(f"The method {self.name!r} must take the arguments (f, x).")
        return dict(parameters[2:])

    @cached_property
    def test_options(self) -> list[str]:
        """The names of the stopping test's options."""
        return list(inspect.signature(self.stop).parameters)


class Registry:
    """The methods of one solver, by name. Use it as a decorator to add one."""

    def __init__(self) -> None:
        self.methods: dict[str, Method] = {}

    def __call__(
        self,
        *names: str,
        stop: type[StoppingTest] = SmallGradient,
        bounds: bool = False,
        reports: tuple[str, ...] = (),
        interior: bool = False,
        bare: str | None = None,
    ) -> Callable[[G], G]:
        """Give a generator its traits, and make it known under the names, if any."""

        def register(generator: G) -> G:
            name = names[0] if names else _name_of(generator)
            described = Method(name, generator, stop, bounds, reports, interior, bare)
            vars(generator)["optlib_method"] = described
            self.methods.update(dict.fromkeys(names, described))
            return generator

        return register

    def find(self, method: Any) -> Method:
        """Return the method with this name, or describe the user's own generator."""
        if isinstance(method, str):
            name = method.strip().lower().replace("_", "-")
            if name not in self.methods and name in SUBSTITUTES:
                raise ValueError(
                    f"Unknown method {method!r}: it is SciPy's, and optlib lacks it. Leave "
                    f"method out, or use {SUBSTITUTES[name]}."
                )
            if name not in self.methods:
                raise ValueError(unknown("method", method, sorted(self.methods)))
            return self.methods[name]
        if not callable(method):
            raise TypeError(
                f"method must be a name or a generator function, not {method!r:.80}."
            )
        inner = method
        while isinstance(inner, partial) and not hasattr(inner, "optlib_method"):
            inner = inner.func
        described = getattr(inner, "optlib_method", Method(_name_of(inner), inner))
        return replace(described, generator=method)


def unknown(kind: str, name: object, known: list[str]) -> str:
    """Return the message for a misspelt name."""
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    return f"Unknown {kind} {name!r}.{guess} The choices are: {', '.join(known)}."


def _name_of(generator: Any) -> str:
    return getattr(getattr(generator, "func", generator), "__name__", "custom")


#: The methods of ``minimize``.
method = Registry()
