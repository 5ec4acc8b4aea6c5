"""`bril-viz app`: serve the point-and-click app, and open it in the browser."""

import argparse
import threading
import webbrowser
from pathlib import Path

from bril_viz.core.advice import advice_of, options_in
from bril_viz.io.errors import UnreadableFileError
from bril_viz.io.formats import open_table

MAX_PORT = 65535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a recording or calibration to start with",
    )
    add("--port", type=int, default=0, metavar="N", help="by default, any free one")
    add("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.port <= MAX_PORT:
        raise ValueError(f"--port must be from 1 to {MAX_PORT}, not {arguments.port}.")
    file = arguments.file and _checked(arguments.file)

    def announce(url: str) -> None:
        print(f"bril_viz is at {url} (Ctrl+C stops it)", flush=True)
        # With some browsers, webbrowser.open waits until they are closed, so use a thread.
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    from bril_viz.app.server import serve  # Slow to import, and --help does not need it.

    serve(file, arguments.port, announce)
    return 0


def _checked(path: Path) -> Path:
    """Return the absolute path, or raise an error if the file cannot be read as a table.

    Doubts about columns and sheets are no error here, because the app asks the user about them.
    """
    try:
        if not (path.suffix.lower() == ".json" and path.is_file()):  # It may be a calibration.
            open_table(path)
    except ValueError as error:
        if "sheet" not in options_in(error):
            raise UnreadableFileError(str(path), advice_of(error)) from error
    return path.expanduser().absolute()
