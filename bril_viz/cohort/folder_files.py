"""Read and write the files in a cohort's folder, without undoing another process's work."""

from pathlib import Path

from bril_viz.core.files import write_atomic
from bril_viz.core.folders import make_folder


class FolderFiles:
    """Files by their path in a folder. A missing one has the text "".

    Without a folder, the user's work stays in memory, and nothing else is kept.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._seen: dict[str, str] = {}

    def known(self, file: str) -> str:
        """Return a file of the user's work as this process first read it or last wrote it."""
        if file not in self._seen:
            self._seen[file] = self.read(file)
        return self._seen[file]

    def replace(self, file: str, text: str) -> None:
        """Write a file of the user's work, unless another process has changed it."""
        if self.folder and self.read(file) != self.known(file):
            raise ValueError(
                f"{self.folder / file} was changed elsewhere since this cohort read it, so nothing "
                "was written. Run calibrate_many again to take up that change."
            )
        self.write(file, text)
        self._seen[file] = text

    def read(self, file: str) -> str:
        try:
            return (self.folder / file).read_text("utf-8-sig", "replace") if self.folder else ""
        except FileNotFoundError:
            return ""
        except OSError as error:
            raise ValueError(f"Cannot read {error.filename}: {error.strerror}.") from error

    def write(self, file: str, text: str | bytes) -> None:
        """Write a file that can be made again. An empty text removes it."""
        if self.folder and text:
            make_folder((self.folder / file).parent)
            write_atomic(self.folder / file, text)
        elif self.folder:
            (self.folder / file).unlink(missing_ok=True)
