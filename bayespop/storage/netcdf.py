"""Write a DataTree as netCDF-4, straight through h5py.

xarray's writers take longer over a fit's hundred small variables than sampling does.
"""

import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import xarray as xr
from xarray.conventions import encode_cf_variable

_PACKED = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_BARE = "This is a netCDF dimension but not a netCDF variable.{:10}"  # the format's own words


class _Disk:
    """A file that goes on in memory if the disk fills up, as a failed write can crash HDF5."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.file, name)

    def write(self, content: Any) -> None:
        left = memoryview(content)
        while left:
            left = left[self._surely("write", left) :]

    def truncate(self, size: int) -> None:
        self._surely("truncate", size)

    def _surely(self, method: str, argument: Any) -> Any:
        position = self.file.tell()
        try:
            return getattr(self.file, method)(argument)
        except OSError as error:
            self.file.seek(0)
            self.file, self.failure = io.BytesIO(self.file.read()), error
            self.file.seek(position)
            return getattr(self.file, method)(argument)


def write(path: Path, tree: xr.DataTree) -> None:
    # Ctrl-C would also fail a write, but it stops only the main thread.
    with path.open("w+b", buffering=0) as file, ThreadPoolExecutor(1) as thread:
        thread.submit(_write, disk := _Disk(file), tree).result()
    if disk.failure:
        raise disk.failure


def _write(disk: _Disk, tree: xr.DataTree) -> None:
    with h5py.File(disk, "w", track_order=True) as file:
        for node in tree.subtree:
            group = file if node.is_root else file.create_group(node.path, track_order=True)
            group.attrs.update(node.attrs)
            dataset = node.to_dataset(inherit=False)
            for dim, size in dataset.sizes.items():
                if dim in dataset.coords:
                    _variable(group, str(dim), dataset.variables[dim]).make_scale(str(dim))
                else:
                    group.create_dataset(dim, (size,), "f4").make_scale(_BARE.format(size))
            scales = {dim: group[dim] for dim in dataset.sizes}
            for name, variable in dataset.variables.items():
                if name not in scales:
                    written = _variable(group, str(name), variable)
                    for axis, dim in zip(written.dims, variable.dims, strict=True):
                        axis.attach_scale(scales[dim])


def _variable(group: Any, name: str, variable: xr.Variable) -> Any:
    values, attrs = variable.values, variable.attrs
    if values.dtype.kind in "bMm":
        encoded = encode_cf_variable(xr.Variable(variable.dims, values, attrs))
        values, attrs = encoded.values, encoded.attrs
    elif values.dtype.kind in "OU":
        values = np.array(values, h5py.string_dtype())
    packed = _PACKED if values.ndim > 1 and values.size else {}
    written = group.create_dataset(name, data=values, track_order=True, **packed)
    written.attrs.update(attrs)
    return written
