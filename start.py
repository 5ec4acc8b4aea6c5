"""Set up bril_viz in an environment of its own, then run it. Needs only Python 3.11 or later.

python start.py            open JupyterLab on the quick-start notebook
python start.py test       run the tests (further words go to pytest)
python start.py app        or any other `bril-viz` command, with its arguments
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Create the environment and install the project, unless both are up to date."""
    stamp = ENVIRONMENT / f"installed{extra}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-c", "import pip"]):
        try:
            venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot create {ENVIRONMENT}: {error}. On Debian, install python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extra}"]
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The installation failed, for the reason above. The first run needs a network.")
    stamp.write_text(wanted)


def main(words: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"bril_viz needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    testing = words[:1] == ["test"]
    install("[test]" if testing else "")
    command = (
        ["pytest", "-n", "2", "--dist", "loadfile", *words[1:]]
        if testing
        else ["bril_viz", *(words or ["lab"])]
    )
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    child = subprocess.Popen(
        [PYTHON, "-m", *command], cwd=ROOT if testing else None, env={**os.environ, "PATH": path}
    )
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # The child gets it too, and decides how to shut down.
            continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
