"""Keep a notebook's scratch work from changing the instructor's files, by accident."""

import os
import sys
from pathlib import Path
from typing import Any

#: Python's audit events, with the positions of the paths that each one changes.
_CHANGES = {
    "open": (0,),
    "os.rename": (0, 1),
    "os.link": (1,),
    "os.symlink": (1,),
    **dict.fromkeys(("os.remove", "os.rmdir", "os.mkdir", "shutil.rmtree"), (0,)),
    **dict.fromkeys(("os.truncate", "os.chmod", "os.chown"), (0,)),
}
_PROGRAMS = {
    *("subprocess.Popen", "os.system", "os.exec"),
    *("os.spawn", "os.posix_spawn", "os.startfile"),
}
_WRITING = os.O_WRONLY | os.O_RDWR


class Fence:
    """While it is ``up``, code may start no program, and write only inside the folder."""

    def __init__(self, folder: Path) -> None:
        self.up = False
        self._folder = folder.resolve()
        sys.addaudithook(self._audit)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if not self.up or (event == "open" and not arguments[2] & _WRITING):
            return
        if event in _PROGRAMS:
            raise PermissionError("the grader starts no programs")
        for position in _CHANGES.get(event, ()):
            if not self._is_inside(arguments[position]):
                raise PermissionError("the grader writes only in the notebook's folder")

    def _is_inside(self, path: Any) -> bool:
        if isinstance(path, int) or path == os.devnull:  # a number is an open file
            return True
        return Path(os.fsdecode(path)).resolve().is_relative_to(self._folder)
