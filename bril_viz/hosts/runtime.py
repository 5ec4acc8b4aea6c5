"""The renderer and its styles as one gzipped download, which a page fetches once."""

import gzip
import hashlib
import json
from functools import cache
from pathlib import Path

from bril_viz.scenes.palette import THEMES

STATIC = Path(__file__).parent / "static"


def loader(entry: str) -> str:
    """An ES module of static/loader.js followed by a host's `entry` code, which calls `start`."""
    source = (STATIC / "loader.js").read_text("utf-8")
    return f'const VERSION = "{_version()}";\n{source}\n{entry}'


@cache
def runtime() -> bytes:
    """The download that static/loader.js unpacks."""
    return gzip.compress(_sources(), mtime=0)


@cache
def _sources() -> bytes:
    modules = {
        path.relative_to(STATIC).as_posix(): path.read_text("utf-8")
        for path in sorted(STATIC.rglob("*.js"))
        if path.name != "loader.js"
    }
    css = "\n".join(path.read_text("utf-8") for path in sorted(STATIC.rglob("*.css")))
    return json.dumps({"modules": modules, "css": css, "themes": THEMES}).encode()


def _version() -> str:
    """Tells a page that outlives its kernel whether the renderer it holds is still the one."""
    return hashlib.sha256(_sources()).hexdigest()[:12]
