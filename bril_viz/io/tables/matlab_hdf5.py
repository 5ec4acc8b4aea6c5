"""The variables of a MATLAB 7.3 file, which is HDF5, in the form that SciPy gives for version 7."""

import io
from typing import Any

import h5py
import numpy as np

from bril_viz.io.tables.limits import Refusal, check_nesting, check_size
from bril_viz.io.tables.source import reporting_damage

# Each entry of a cell array is a data set of its own, and a thousand take a fifth of a second.
MAX_ENTRIES = 200_000


def load_hdf5(data: bytes) -> dict[str, Any]:
    """Return the file's variables by name. One that only MATLAB can open is None."""
    with reporting_damage(), h5py.File(io.BytesIO(data), "r") as file:
        return _Reader(file, len(data)).members(file, depth=0)


class _Reader:
    """Follows groups and references, and counts what they hold against the limits."""

    def __init__(self, file: h5py.File, packed: int) -> None:
        self.file, self.packed = file, packed
        self.size = self.entries = 0

    def members(self, group: h5py.Group, depth: int) -> dict[str, Any]:
        # Any other kind of link could lead to another file.
        return {
            name: self.value(group[name], depth + 1)
            for name in group
            if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink)
        }

    def value(self, item: h5py.Group | h5py.Dataset, depth: int) -> Any:
        check_nesting(depth)
        self.entries += 1
        if isinstance(item, h5py.Group):
            return self.struct(item, depth)
        # Reading external or virtual data sets would open other files.
        if item.external or item.is_virtual or "MATLAB_object_decode" in item.attrs:
            return None
        if "MATLAB_empty" in item.attrs:
            return np.empty(0)
        is_cell = h5py.check_ref_dtype(item.dtype) is not None
        if self.entries + (item.size if is_cell else 0) > MAX_ENTRIES:
            raise Refusal(
                f"The cells and structs exceed the limit of {MAX_ENTRIES:,} entries. Save the file "
                "with '-v7', or the labels as numbers."
            )
        self.size += item.nbytes
        check_size(self.size, self.packed)
        array = np.asarray(item[()]).T  # MATLAB stores columns first.
        if is_cell:
            return [self.value(self.file[reference], depth + 1) for reference in array.flat]
        if item.attrs.get("MATLAB_class") == b"char":
            rows = [row.astype("<u2").tobytes().decode("utf-16-le") for row in np.atleast_2d(array)]
            return rows[0] if len(rows) == 1 else rows
        return np.squeeze(array) if array.dtype.kind in "iuf" else None

    def struct(self, group: h5py.Group, depth: int) -> dict[str, Any] | list[dict[str, Any]]:
        fields = self.members(group, depth)
        # In an array of structs, each field is a list of references that has no class of its own.
        if fields and all(
            isinstance(value, list) and "MATLAB_class" not in group[name].attrs
            for name, value in fields.items()
        ):
            elements = zip(*fields.values(), strict=True)
            return [dict(zip(fields, element, strict=True)) for element in elements]
        return fields
