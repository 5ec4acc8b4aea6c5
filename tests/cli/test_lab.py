from bril_viz.cli.lab import QUICK_START, copy_examples


def test_copies_are_writable_and_edits_survive(tmp_path):
    folder = copy_examples(tmp_path / "my notebooks")
    assert (folder / "data" / "example_recording.csv").is_file()
    (folder / QUICK_START).write_text("my work")
    copy_examples(folder)
    assert (folder / QUICK_START).read_text() == "my work"
