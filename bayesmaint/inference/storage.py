"""The NetCDF file of a fit: ArviZ's groups, with a format version and a JSON description as attributes."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.files import replacing
from bayesmaint.core.version import __version__

FORMAT_VERSION = 2
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_netcdf(path: Path) -> bool:
    if not path.is_file():  # looking into a pipe would use up its content
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    except OSError:
        return False


def write(path: Path, groups: Mapping[str, xr.Dataset], description: Mapping[str, Any]) -> None:
    if path.exists() and not _is_saved_fit(path):
        raise InputError(f"{path}: it exists and is not a saved fit, so it was left alone. Choose another name.")
    tree = xr.DataTree.from_dict(dict(groups))
    tree.attrs = {
        "bayesmaint_format": FORMAT_VERSION,
        "bayesmaint_version": __version__,
        "bayesmaint_fit": json.dumps(description, allow_nan=False),
    }
    with replacing(path) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


@contextmanager
def reading(path: Path) -> Iterator[tuple[dict[str, xr.Dataset], dict[str, Any]]]:
    """Yield the groups and the description. Whatever the caller finds missing in them is reported as damage."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            if (version := int(tree.attrs["bayesmaint_format"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: it has format {version}, but bayesmaint {__version__} reads formats up to "
                    f"{FORMAT_VERSION}. Upgrade bayesmaint."
                )
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
            description = json.loads(tree.attrs["bayesmaint_fit"])
        yield groups, _from_format_1(description) if version == 1 else description
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: it is damaged, or is not a fit saved by bayesmaint. Fit and save again.") from error


def _from_format_1(description: dict[str, Any]) -> dict[str, Any]:
    """Its default priors were stated at the largest age in the records."""
    return description | {"model": description["model"] | {"at_largest_age": True}}


def _is_saved_fit(path: Path) -> bool:
    try:
        with reading(path):
            return True
    except InputError:
        return False
