"""HDF5 files, read without opening any other file and within the limits on size."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any

import numpy as np

from bril_viz.io.tables.limits import Refusal, check_shape, check_size
from bril_viz.io.tables.source import reporting_damage


class Hdf5File:
    """An open file, whose members are addressed by paths such as "group/data"."""

    def __init__(self, root: Any, packed: int) -> None:
        self._root, self._packed = root, packed
        self._size = 0

    def names(self, path: str) -> list[str]:
        """Return the names of a group's members, or [] if there is no such group."""
        item = self._find(path)
        return list(item.keys()) if hasattr(item, "keys") else []

    def attribute(self, path: str, name: str) -> Any:
        """Return an attribute of a member, or None if either is absent."""
        item = self._find(path)
        value = None if item is None else item.attrs.get(name)
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    def array(self, path: str) -> np.ndarray:
        """Return a data set, or an empty array if there is none."""
        item = self._find(path)
        if not hasattr(item, "dtype"):
            return np.empty(0)
        if item.external or item.is_virtual:
            raise Refusal(f"{path} lies in another file, which is never opened. Export a CSV.")
        check_shape(max(item.shape, default=1), len(item.dtype) or 1)
        # A chunk is unpacked whole, however little of it is used.
        self._size += max(item.nbytes, prod(item.chunks or ()) * item.dtype.itemsize)
        check_size(self._size, self._packed)
        return np.asarray(item[()])

    def _find(self, path: str, follow_links: bool = True) -> Any:
        """Return a member, or None. It may be a link to a member that is no link itself."""
        from h5py import Group, HardLink, SoftLink

        item = self._root
        for name in filter(None, path.split("/")):
            link = item.get(name, getlink=True) if isinstance(item, Group) else None
            # HDF5 would follow any other than a hard link into other files.
            if isinstance(link, HardLink):
                item = item[name]
            elif isinstance(link, SoftLink) and follow_links:
                item = self._find(link.path, follow_links=False)
            else:
                return None
        return item


@contextmanager
def open_hdf5(data: bytes) -> Iterator[Hdf5File]:
    """Yield the open file. Any error while it is open is reported as damage."""
    import h5py

    with reporting_damage(), np.errstate(all="ignore"), h5py.File(io.BytesIO(data), "r") as root:
        yield Hdf5File(root, len(data))


def as_texts(array: np.ndarray) -> list[str]:
    """Return the strings of a data set, which HDF5 stores as bytes."""
    return [text.decode(errors="replace") for text in array.flat]
