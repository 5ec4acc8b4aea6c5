"""Parse one of the JSON files that this package writes, each of which names its format."""

import json
from typing import Any

from bril_viz.core.advice import Advice


def parse_stored(
    text: str | bytes, name: str, format_name: str, version: int, what: str
) -> dict[str, Any]:
    """Return the content, or raise a ValueError that says that the file is not a whole `what`."""
    content, where = None, ""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and error.lineno > 1:
            where = f" It cannot be read from line {error.lineno} on."
    if not isinstance(content, dict) or content.get("format") != format_name:
        raise ValueError(Advice(f"{name} is not a whole ", what, f".{where}"))
    if content.get("version") != version:
        raise ValueError(
            f"{name} has format version {content.get('version')!r}, and this bril_viz reads "
            f"version {version}. Upgrade bril_viz."
        )
    return content
