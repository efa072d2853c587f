"""The NetCDF file of a fit: ArviZ's groups, with a format version and a JSON description as attributes."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.system.files import write_file, writing
from bayesmaint.core.system.interrupts import uninterrupted
from bayesmaint.core.version import __version__

FORMAT_VERSION = 2
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Damaged(Exception):
    """Says what is wrong with what a file holds."""


def is_netcdf(path: Path) -> bool:
    if not path.is_file():  # looking into a pipe would use up its content
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
    except OSError:
        return False


def write(path: Path, groups: Mapping[str, xr.Dataset], description: Mapping[str, Any]) -> None:
    with writing(path):
        if path.exists() and not _is_saved_fit(path):
            raise InputError(f"{path}: it exists and is not a saved fit, so it was left alone. Choose another name.")
    attributes = {
        "bayesmaint_format": FORMAT_VERSION,
        "bayesmaint_version": __version__,
        "bayesmaint_fit": json.dumps(description, allow_nan=False),
    }
    write_file(path, _as_netcdf(groups, attributes))


def _as_netcdf(groups: Mapping[str, xr.Dataset], attributes: Mapping[str, Any]) -> bytes:
    """It is made in memory, because HDF5 may crash the process if a write to the disk fails."""
    import h5netcdf

    content = io.BytesIO()
    # HDF5 calls back into Python to write, and does not recover from an exception there.
    with uninterrupted(), h5netcdf.File(content, "w") as file:
        file.attrs.update(attributes)
        for name, group in groups.items():
            group.dump_to_store(xr.backends.H5NetCDFStore(file.create_group(name), mode="a"))
    return content.getvalue()


@contextmanager
def reading(path: Path) -> Iterator[tuple[dict[str, xr.Dataset], dict[str, Any]]]:
    """Yield the groups and the description. Whatever the caller cannot use in them is reported as damage."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    with damage_reported(path):
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            if (version := int(tree.attrs["bayesmaint_format"])) > FORMAT_VERSION:
                raise InputError(
                    f"{path}: it has format {version}, but bayesmaint {__version__} reads formats up to "
                    f"{FORMAT_VERSION}. Upgrade bayesmaint."
                )
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
            description = json.loads(tree.attrs["bayesmaint_fit"])
        yield groups, _from_format_1(description) if version == 1 else description


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except Damaged as error:
        raise InputError(f"{path}: it is damaged: {error}. Fit and save again.") from None
    except Exception as error:
        if isinstance(error, MemoryError) or (isinstance(error, InputError) and str(error).startswith(f"{path}: ")):
            raise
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
