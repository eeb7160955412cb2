"""The fit.nc format: ArviZ's groups, the table, and a JSON record. It holds no code."""

from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote

import h5py
import numpy as np
import xarray as xr

from bayespop.base.errors import InputError
from bayespop.base.files import FilePath, replacing
from bayespop.core.family import Family
from bayespop.core.record import Record
from bayespop.core.result import Result
from bayespop.storage import migrations, netcdf

FORMAT = 2
_BLENDED = "blend_{}"  # the posterior of a further model of the blend
_GROUPS = (
    "posterior",
    "prior",
    "quantity_diagnostics",
    "predictive_checks",
    "pointwise_loo",
)


def write(path: FilePath, result: Result) -> None:
    tree, frame = result.idata.copy(), result.data.table.frame
    columns = {
        # A column may be named after a user's header, and netCDF forbids some characters.
        quote(name, "[]"): ("row", values.to_numpy(None if values.dtype.kind in "fibM" else object))
        for name, values in frame.items()
    }
    tree["table"] = xr.Dataset(columns, {"row": frame.index.to_numpy()})
    for number, posterior in enumerate(result.others, 2):
        tree[_BLENDED.format(number)] = posterior
    tree.attrs = {"bayespop_format": FORMAT, "bayespop": result.record.to_json()}
    with replacing(path) as scratch:
        netcdf.write(scratch, tree)


def read(path: FilePath, family_named: Callable[[str], Family]) -> Result:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path}: there is no such file. Give the path of a fit.nc.")
    damaged = InputError(
        f"{path}: the file is cut short, damaged or not a saved fit. Copy it again, or refit."
    )
    try:
        with h5py.File(file) as opened:
            stored_format = _format_of(path, opened)
            if not _is_self_contained(opened, file.stat().st_size):
                raise damaged
        with xr.open_datatree(file, engine="h5netcdf") as opened:
            tree = opened.load()
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise damaged from error
    if not set(_GROUPS) <= set(tree.children):
        raise damaged
    try:
        record = Record.from_json(tree.attrs["bayespop"])
        frame = tree["table"].to_dataset().to_dataframe().rename(columns=unquote)
        blended = [_BLENDED.format(number) for number in range(2, len(record.blend) + 1)]
        others = [tree[name].to_dataset() for name in blended]
    except (KeyError, TypeError, ValueError) as error:
        raise damaged from error
    idata = tree.drop_nodes(["table", *blended])
    idata.attrs = {}
    result = Result.restored(family_named(record.family), idata, frame, record, others)
    return migrations.upgraded(result, stored_format)


def _format_of(path: FilePath, opened: h5py.File) -> int:
    if "bayespop_format" not in opened.attrs:
        raise InputError(f"{path}: this netCDF file was not saved by bayespop. Give a fit.nc.")
    if (number := int(np.asarray(opened.attrs["bayespop_format"]).item())) > FORMAT:
        raise InputError(
            f"{path}: saved in format {number} by a newer bayespop; this one reads up to format "
            f"{FORMAT}. Upgrade bayespop."
        )
    return number


def _is_self_contained(opened: h5py.File, size: int) -> bool:
    """Whether loading would read no other file, and unpack no more than zlib can have packed."""
    links: dict[str, object] = {}
    opened.visititems_links(links.__setitem__)
    if not all(isinstance(link, h5py.HardLink) for link in links.values()):
        return False
    arrays = [node for name in links if isinstance(node := opened[name], h5py.Dataset)]
    elsewhere = any(array.external or array.is_virtual for array in arrays)
    return not elsewhere and sum(array.nbytes for array in arrays) <= 1100 * size
