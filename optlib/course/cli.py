"""The ``optlib`` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from .spelling import SPELL_OUT

#: Each module has ``add_arguments(parser)`` and ``run(options)``.
_COMMANDS = {
    "start": (".start", "copy the chapters and exercises to a folder of your own"),
    "progress": (".progress", "show your marks in every set, and what to do next"),
    "grade": (".grading.command", "mark exercise notebooks"),
    "practice": (".practice.command", "draw problems to solve by hand, with solutions"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)  # a file or pipe on Windows has no ✓
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        options = _parser(arguments).parse_args(arguments)
        return options.run(options)
    except ModuleNotFoundError as error:
        problem = f"{error}. Install optlib with its extra: optlib[course]."
    except (ValueError, OSError) as error:
        problem = str(error)
    except KeyboardInterrupt:
        print("optlib: interrupted. What was written so far is kept.", file=sys.stderr)
        return 130
    print(f"optlib: {problem}", file=sys.stderr)
    return 2


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="optlib", description="An executable course on nonlinear optimization."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if (
            name in arguments[:1]
        ):  # the others' libraries may be slow to load, or absent
            module = import_module(module_name, __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
