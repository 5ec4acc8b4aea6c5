"""The course: a check for each exercise, and the students' copy of the lessons."""

from bril_viz.course.exercises import check

__all__ = ["check"]
