"""IPython, one statement at a time, without the magics that reach beyond the notebook."""

import __future__

import ast
import asyncio
import inspect
import re
from dataclasses import dataclass
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.text import SList
from traitlets.config import Config

#: The magics that can change what later code computes. All others do nothing.
_MAGICS = {
    *("time", "prun", "run", "writefile", "file", "pylab"),
    *(
        "reset",
        "reset_selective",
        "xdel",
        "cd",
        "pwd",
        "pushd",
        "popd",
        "env",
        "set_env",
    ),
}
#: These only watch their cell, whose statements therefore run as they stand.
_WATCHING_MAGIC = re.compile(r"\A(\s*%%(time|capture|prun)\b.*)+")


@dataclass(frozen=True)
class Statement:
    """A top-level statement. A cell's result, if it has one, is the value of its last."""

    node: ast.stmt
    filename: str
    first_line: str
    is_result: bool


class _Results(DisplayHook):
    @property
    def prompt_count(self) -> int:
        assert self.shell
        return self.shell.execution_count


class Shell(InteractiveShell):
    """Gives cells the meaning that they have in Jupyter, and shows nothing."""

    def parse(self, cell: str) -> list[Statement]:
        """Return the statements of a cell, or raise what IPython would."""
        code = self.transform_cell(_WATCHING_MAGIC.sub("", cell))
        filename = self.compile.cache(code, self.execution_count)
        nodes, lines = self.compile.ast_parse(code, filename).body, code.split("\n")
        silenced = self.displayhook.semicolon_at_end_of_expression(code)
        last = None if silenced or not nodes else nodes[-1]
        return [
            Statement(node, filename, lines[node.lineno - 1].strip(), node is last)
            for node in nodes
        ]

    def execute(self, statement: Statement) -> None:
        """Run a statement, and let its exception through."""
        node = statement.node
        tree: Any = ast.Module([node], [])
        mode = "exec"
        if statement.is_result and isinstance(node, ast.Expr):
            tree, mode = ast.Expression(node.value), "eval"
        with self.compile.extra_flags(ast.PyCF_ALLOW_TOP_LEVEL_AWAIT):
            code = self.compile(tree, statement.filename, mode)
        value = eval(code, self.user_ns)
        if code.co_flags & inspect.CO_COROUTINE:
            value = asyncio.run(value)
        if value is not None:
            self.displayhook.check_for_underscore()
            self.displayhook.update_user_ns(value)  # _, __ and Out

    def postpone_annotations(self) -> None:
        """Leave annotations unevaluated, as Python 3.14 does."""
        self.compile.flags |= __future__.annotations.compiler_flag

    def run_line_magic(self, magic_name: str, line: str, _stack_depth: int = 1) -> Any:
        if magic_name in _MAGICS:
            return super().run_line_magic(magic_name, line, _stack_depth + 1)
        return None

    def run_cell_magic(self, magic_name: str, line: str, cell: str) -> Any:
        if magic_name in _MAGICS:
            return super().run_cell_magic(magic_name, line, cell)
        return None

    def system(self, cmd: str) -> None:
        """Ignore a line that starts with ``!``."""

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> SList:
        """Ignore the command in ``lines = !command``."""
        return SList()

    def enable_gui(self, gui: Any = None) -> None:
        """Open no window."""


def new_shell() -> Shell:
    """Return the one shell of this process, which also becomes ``__main__``."""
    settings = Config(HistoryManager={"enabled": False})
    shell = Shell.instance(config=settings, displayhook_class=_Results)
    shell.builtin_trap.activate()
    shell.execution_count = 0
    return shell
