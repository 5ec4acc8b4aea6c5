import pytest

from bril_viz.core.files import write_atomic


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = write_atomic(tmp_path / "out.txt", "före")
    with pytest.raises(UnicodeError):
        write_atomic(path, "\ud800")
    assert path.read_text("utf-8") == "före"
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"Cannot write .*nowhere"):
        write_atomic(tmp_path / "nowhere" / "out.txt", "text")
