"""Write a DataTree as netCDF-4, straight through h5py.

xarray's writers take longer over a fit's hundred small variables than sampling does.
"""

import io
from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.conventions import encode_cf_variable

_PACKED = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_BARE = "This is a netCDF dimension but not a netCDF variable.{:10}"  # the format's own words


def encode(tree: xr.DataTree) -> memoryview:
    # HDF5 can crash the process when the disk fills up, so it writes to memory.
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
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
    return content.getbuffer()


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
