"""Encode messages for the browser as bytes.

A packet is the text "BRIL", the length of a JSON header, that header, and then the arrays that the
browser does not have yet. An array is named by a hash of its content, so it is sent once however
many steps use it. static/packet.js decodes packets. They are never stored apart from the renderer
that reads them, so the format may change.
"""

import hashlib
import json
import math
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import PYTHON, Advice, Spelling
from bril_viz.scenes.extent import ranges
from bril_viz.scenes.layers import Field, Points, value_limits
from bril_viz.scenes.scene import Plot, Rows, Step

_COARSE_LEVELS = 500
"""A shaded map is rounded to this many levels, which is more than the eye tells apart."""

_ALIGNMENT = 8
"""JavaScript can read an array of doubles in place only at a multiple of this many bytes."""

_MAX_EXACT_INTEGER = 2**53
"""JavaScript rounds larger integers, so they are sent as text."""


def pack(
    message: Mapping[str, Any],
    held: Collection[str] = (),
    for_gzip: bool = False,
    spelling: Spelling = PYTHON,
) -> tuple[bytes, set[str]]:
    """Return the packet for a message, and the names of all the arrays that the message uses.

    `held` names the arrays that the browser has already, which are left out of the packet.
    `for_gzip` rearranges the arrays so that they compress better. Advice is sent in `spelling`.
    """
    encoder = _Encoder(spelling)
    body = encoder.encode(message)
    table, chunks, offset = {}, [], 0
    for name, (description, content) in encoder.arrays.items():
        if name not in held:
            if for_gzip and content and description.get("shape"):
                description, content = _differences(description, content)
            table[name] = {**description, "offset": offset, "bytes": len(content)}
            chunks += [content, bytes(-len(content) % _ALIGNMENT)]
            offset += len(content) + len(chunks[-1])
    used = list(encoder.arrays)
    head = json.dumps({"body": body, "arrays": table, "used": used}, separators=(",", ":")).encode()
    head += b" " * (-len(head) % _ALIGNMENT)
    return b"".join([b"BRIL", len(head).to_bytes(4, "little"), head, *chunks]), set(used)


class _Encoder:
    def __init__(self, spelling: Spelling) -> None:
        self._spelling = spelling
        self.arrays: dict[str, tuple[dict[str, Any], bytes]] = {}
        # The array is kept beside its reference so that its id cannot be reused.
        self._seen: dict[int, tuple[Any, dict[str, str]]] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Advice):
            return self._spelling(value)
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if isinstance(value, np.ndarray | pd.Index | pd.Series):
            if id(value) not in self._seen:
                self._seen[id(value)] = value, self._store(*_buffer(value))
            return self._seen[id(value)][1]
        if is_dataclass(value):
            return self._record(value)
        if isinstance(value, Mapping):
            return {str(key): self.encode(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.encode(item) for item in value]
        return str(value)

    def _record(self, record: Any) -> dict[str, Any]:
        parts = {field.name: getattr(record, field.name) for field in fields(record)}
        if hasattr(record, "kind"):
            parts["kind"] = record.kind
        if "xy" in parts:
            parts["xy"] = np.atleast_2d(np.asarray(record.xy, float))
        match record:
            case Plot():
                parts |= {"ranges": ranges(record), "identity": record.identity}
            case Points():
                parts["size"] = record.diameter
            case Step():
                del parts["content"]
            case Rows():
                parts["columns"] = [[str(name), values] for name, values in record.columns.items()]
            case Field():
                parts["z"] = self._store(*_coarse(np.asarray(record.z, float)))
                parts["levels"] = record.heights.tolist()
        return {name: self.encode(part) for name, part in parts.items()}

    def _store(self, description: dict[str, Any], content: bytes) -> dict[str, str]:
        digest = hashlib.sha256(repr(description).encode())
        digest.update(content)
        name = digest.hexdigest()[:14]
        self.arrays[name] = description, content
        return {"$array": name}


def _buffer(values: Any) -> tuple[dict[str, Any], bytes]:
    """Return a description and the bytes of an array.

    Numbers are stored in the smallest type that holds them exactly, and anything else as text.
    """
    if values.dtype.kind not in "biuf":
        return {"type": "text"}, json.dumps([str(item) for item in values]).encode()
    if not isinstance(values, np.ndarray):
        values = values.to_numpy(float, na_value=np.nan) if values.hasnans else values.to_numpy()
    if values.dtype.kind in "iu" and np.abs(values).max(initial=0) > _MAX_EXACT_INTEGER:
        return _buffer(values.astype(str))
    for code in ("i1", "i2", "u2", "i4", "f4", "f8"):
        with np.errstate(invalid="ignore", over="ignore"):
            narrow = values.astype(f"<{code}")
        if np.array_equal(narrow, values, equal_nan=code[0] == "f"):
            break
    return {"type": code, "shape": values.shape}, narrow.tobytes()


def _differences(description: dict[str, Any], content: bytes) -> tuple[dict[str, Any], bytes]:
    """Replace each byte by its difference from the same byte of the row before.

    The differences are stored column by column. This halves the size after gzip.
    """
    planes = np.frombuffer(content, np.uint8).reshape(description["shape"][0], -1).T
    return description | {"planes": True}, np.diff(planes, prepend=np.uint8(0)).tobytes()


def _coarse(values: np.ndarray) -> tuple[dict[str, Any], bytes]:
    """Round a map to 16-bit levels, with -1 for a missing value."""
    low, high = value_limits(values)
    step = (high - low) / _COARSE_LEVELS or 1.0
    levels = np.where(np.isfinite(values), np.rint((values - low) / step), -1).astype("<i2")
    return {"type": "i2", "shape": values.shape, "low": low, "step": step}, levels.tobytes()
