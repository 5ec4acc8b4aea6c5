"""Set up bril_viz in an environment of its own, then run it. Needs only Python 3.11 or later.

python start.py            open JupyterLab on the quick-start notebook
python start.py test       run the tests (--quick for the fast ones; other words go to pytest)
python start.py docs       build the documentation site (further words go to Sphinx)
python start.py app        or any other `bril-viz` command, with its arguments
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SITE = ROOT / "docs" / "_build" / "html"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Fills the caches of numba, matplotlib and Python itself, so that the first cells do not stall.
WARM_UP = """
import bril_viz as bv
recording = bv.datasets.example()
samples = recording.samples
print("a fit and its picture", flush=True)
bv.explore(samples.loc[samples.target == 1, ["x", "y"]])._repr_mimebundle_()
print("a calibration", flush=True)
bv.explore(bv.calibrate(recording, progress=False))._repr_mimebundle_()
"""


def run_step(title: str, command: "list[str | Path]") -> bool:
    """Run a command while showing its progress, and return whether it succeeded.

    Its whole output is printed only if it fails.
    """
    print(title, flush=True)
    started = time.monotonic()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = Path(folder) / "log"
        with log.open("wb") as stream:
            child = subprocess.Popen(command, cwd=ROOT, stdout=stream, stderr=stream)
        while child.poll() is None:
            time.sleep(0.5)
            output = log.read_text("ascii", "ignore").strip()
            show_progress(started, output.rpartition("\n")[2])
        show_progress(started, "")
        print(flush=True)
        if child.returncode:
            print(log.read_text("ascii", "ignore"), file=sys.stderr)
    return child.returncode == 0


def show_progress(started: float, activity: str) -> None:
    """Rewrite the terminal's last line, or add a dot if the output goes elsewhere."""
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns - 1
        line = f"  {time.monotonic() - started:3.0f} s  {activity.strip()}"
        print("\r" + line.ljust(width)[:width], end="", flush=True)
    else:
        print(".", end="", flush=True)


def install(extra: str) -> None:
    """Create the environment, install the project and compile it, unless that has been done."""
    stamp = ENVIRONMENT / f"installed{extra}"
    # The dependencies, the version and the place of this folder are all part of an installation.
    settings = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "bril_viz/__init__.py")]
    wanted = hashlib.sha256(b"".join([*settings, bytes(ROOT)])).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text("ascii") == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-c", "import pip"]):
        create = [sys.executable, "-m", "venv", "--clear", ENVIRONMENT]
        if not run_step("Creating the environment", create):
            sys.exit(f"Cannot create {ENVIRONMENT}. On Debian, install python3-venv.")
    # An older ready-made package is better than a newer one that needs a compiler.
    pip = [PYTHON, "-m", "pip", "install", "--prefer-binary", "--editable", f".{extra}"]
    if not run_step("Downloading and installing the libraries", pip):
        sys.exit("The installation failed, for the reason above. The first run needs a network.")
    if not run_step("Compiling for this computer", [PYTHON, "-c", WARM_UP]):
        sys.exit("bril_viz is installed but does not run, for the reason above.")
    stamp.write_text(wanted, "ascii")


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"bril_viz needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    folder = None
    if words[:1] == ["test"]:
        install("[test]")
        command = ["pytest", "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder", *words[1:]]
        folder = ROOT
    elif words[:1] == ["docs"]:
        install("[docs]")
        # Sphinx would keep a notebook's old outputs after a change to the package.
        shutil.rmtree(SITE.parent, ignore_errors=True)
        command = ["sphinx", "--fail-on-warning", "--jobs", "2", str(ROOT / "docs"), str(SITE)]
        command += words[1:]
    else:
        install("")
        command = ["bril_viz", *(words or ["lab"])]
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    child = subprocess.Popen([PYTHON, "-m", *command], cwd=folder, env={**os.environ, "PATH": path})
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # The child gets it too, and decides how to shut down.
            continue


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nThe set-up was interrupted. Run this again to finish it.")
