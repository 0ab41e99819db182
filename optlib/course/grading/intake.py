"""Turn the paths that an instructor names into submissions, ready to mark."""

import os
from pathlib import Path, PurePath

from ..material import assignment_names, load_assignment
from .collect import File, files_in
from .limits import Limits
from .reading import looks_like_notebook, read_notebook
from .recognition import (
    in_text,
    notes_on_helpers,
    notes_on_unknown,
    sets_answered,
    stated_student,
)
from .students import name_students
from .submission import Refusal, Submission

#: What students hand in, rightly or by mistake. Each such file gets a row.
_HANDED_IN = {
    *(".ipynb", ".zip", ".py", ".pdf", ".html", ".htm", ".doc", ".docx"),
    *(".rar", ".7z", ".tar", ".gz", ".tgz"),
}


def take_in(
    paths: list[Path], limits: Limits, outputs: list[Path]
) -> tuple[list[Submission], list[str]]:
    """Return the submissions, and the names of the other files. ``outputs`` are left out."""
    submissions, ignored = [], []
    reached_by: dict[str, Path] = {}
    written = [path.resolve() for path in outputs]
    for path in dict.fromkeys(paths):
        for file in files_in(path, limits):
            name = PurePath(*file.parts)
            if reached_by.get(os.path.abspath(name), path) != path:
                continue  # one path lies inside another
            # A zip can hold two files of one name.
            while os.path.abspath(name) in reached_by:
                file.parts = (*file.parts[:-1], f"{name.stem} (1){name.suffix}")
                name = PurePath(*file.parts)
            reached_by[os.path.abspath(name)] = path
            if any(Path(name).resolve().is_relative_to(output) for output in written):
                continue
            if _is_course_text(name) and len(file.parts) > 1:
                submissions += [s for s in _submissions(file, limits) if s.assignment]
            elif len(file.parts) == 1 or _is_submission(file):
                submissions += _submissions(file, limits)
            else:
                ignored.append(name.as_posix())
    name_students(submissions)
    return submissions, ignored


def _is_course_text(name: PurePath) -> bool:
    """Tell whether ``optlib start`` put a file here. It counts only if it has answers."""
    is_chapter = name.parent.name == "chapters" and name.stem in assignment_names()
    return (
        is_chapter or name.match("book/appendices/*") or name.match("book/practice.*")
    )


def _is_submission(file: File) -> bool:
    if PurePath(file.parts[-1]).suffix.lower() in _HANDED_IN:
        return True
    try:
        return looks_like_notebook(file.head(4096))
    except Refusal:
        return True


def _submissions(file: File, limits: Limits) -> list[Submission]:
    """Return a submission for each set that the file answers, or one that is refused."""
    name, stated = PurePath(*file.parts).as_posix(), ""
    try:
        notebook = read_notebook(file.read(limits.file_megabytes))
        stated = stated_student(notebook)
        sets = sets_answered(notebook)
        notes = notes_on_unknown(notebook) + notes_on_helpers(notebook, sets)
        return [
            Submission(
                name,
                file.parts,
                stated_student=stated,
                assignment=load_assignment(assignment),
                code=notebook.code,
                in_text=in_text(notebook, assignment),
                notes=list(notes),
            )
            for assignment in sets
        ]
    except Refusal as error:
        # A new one, whose traceback does not keep the file's content alive.
        refusal = Refusal(error.status, str(error))
        return [Submission(name, file.parts, stated_student=stated, refusal=refusal)]
