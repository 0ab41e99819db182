"""The grader recognises every master and gives it full marks."""

from optlib.course.grading.batch import mark_all
from optlib.course.grading.intake import take_in
from optlib.course.grading.limits import Limits
from optlib.course.marking import grading_seed
from optlib.course.material import assignment_names, course_folder


def test_every_master_gets_full_marks():
    masters, _ = take_in([course_folder() / "exercises" / "source"], Limits(), [])
    assert [master.assignment.name for master in masters] == assignment_names()
    for master in mark_all(masters, grading_seed(""), Limits(), workers=1):
        assert (master.score, master.message) == (master.assignment.points, "")
