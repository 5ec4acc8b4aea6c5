"""The `bril-viz` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from bril_viz import __version__

COMMANDS = {
    "lab": "open JupyterLab on a copy of the example notebooks",
    "handout": "write the course's lessons without their solutions",
    "app": "serve the point-and-click app on this computer",
    "calibrate": "calibrate recordings and print what was found",
    "align": "calibrate a study without targets, from where its participants looked",
    "quality": "print the accuracy, precision and loss of recordings",
    "apply": "map experiments to the screen with a saved calibration",
    "study": "run a simulation study",
}
# The exit status that shells expect after Ctrl+C: 128 plus the number of SIGINT.
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="bril-viz", description="Find the main mode of data.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Import only the chosen command, because imports are slow.
        if words[:1] == [name]:
            module = _import_command(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A console may lack the letters of a label.
    try:
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        from bril_viz.cli.messages import complain  # Slow to import, which --help need not be.

        complain(error)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED


def _import_command(name: str) -> ModuleType:
    """Import a command without collecting garbage, which takes long and finds none there.

    What was imported stays until the end, so later collections pass it over too.
    """
    path = f"{__name__}.{name}"
    if path not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            import_module(path)
        finally:
            gc.freeze()
            gc.enable()
    return import_module(path)
