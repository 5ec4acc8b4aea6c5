import shutil

import nbformat

from bril_viz.cli import main
from bril_viz.course.exercises import EXERCISES
from tests.support import ROOT


def test_the_students_copy_has_every_check_and_no_word_of_a_solution(tmp_path):
    assert main(["handout", str(tmp_path / "for students")]) == 0
    lessons = sorted((tmp_path / "for students").iterdir())
    assert len(lessons) == 6
    for lesson in lessons:
        nbformat.validate(nbformat.read(lesson, as_version=4))
    text = "".join(lesson.read_text("utf-8") for lesson in lessons)
    assert "solution" not in text.lower()
    assert all(f'check(\\"{exercise}\\"' in text for exercise in EXERCISES)


def test_nobodys_work_is_replaced(tmp_path):
    assert main(["handout", str(tmp_path)]) == main(["handout", str(tmp_path)]) == 0
    first, *_, last = sorted(tmp_path.iterdir())
    first.unlink()
    last.write_text("my answers")
    assert main(["handout", str(tmp_path)]) == 1
    assert last.read_text() == "my answers" and not first.exists()


def test_a_teachers_own_lessons_lose_their_outputs(tmp_path):
    command = ["handout", str(tmp_path / "out"), "--lessons", str(tmp_path)]
    assert main(command) == 1
    path = shutil.copy(ROOT / "notebooks" / "course_6_tours.ipynb", tmp_path)
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="a secret")]
    nbformat.write(notebook, path)
    assert main(command) == 0
    assert "a secret" not in (tmp_path / "out" / "course_6_tours.ipynb").read_text("utf-8")
    (tmp_path / "course_7.ipynb").write_text("[]")
    assert main(command) == 1
