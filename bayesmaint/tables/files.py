"""Opening a file, whose content and not its name says what format it has."""

import io
import sys
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from bayesmaint.core.errors import InputError
from bayesmaint.tables import limits
from bayesmaint.tables.flags import setting
from bayesmaint.tables.options import ReadingOptions
from bayesmaint.tables.sheet import Sheet, from_frame
from bayesmaint.tables.text_files import decode, read_delimited
from bayesmaint.tables.workbooks import SIGNATURES, read_workbook

STANDARD_INPUT = Path("-")


def read_file(path: Path, options: ReadingOptions) -> list[Sheet]:
    """Only a workbook may give several."""
    name, content = "standard input" if path == STANDARD_INPUT else str(path), _read_bytes(path)
    if content.startswith(SIGNATURES):
        return read_workbook(name, content, options)
    if options.sheet:
        raise InputError(f"{name}: it is no workbook, so it has no sheets. Leave out {setting('sheet')}.")
    if content.startswith(b"PAR1"):
        sheet = from_frame(name, _read_parquet(name, content))
        sheet.row_labels = pd.RangeIndex(1, len(sheet.cells) + 1)
    else:
        sheet = read_delimited(name, content, options)
    sheet.title = path.stem
    return [sheet]


def read_text(path: Path) -> str:
    return decode(str(path), _read_bytes(path))[0]


def _read_bytes(path: Path) -> bytes:
    try:
        if path == STANDARD_INPUT:
            content = _read_once(sys.stdin)
        else:
            limits.check_limit(str(path), path.stat().st_size, limits.MOST_BYTES, "bytes")
            with path.open("rb") as file:
                content = file.read(-1 if path.is_file() else limits.MOST_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"{path}: cannot open it ({error.strerror}). Check the path.") from None
    limits.check_limit(str(path), len(content), limits.MOST_BYTES, "bytes")
    return content


@lru_cache(maxsize=1)  # the cases of a study may each ask for it
def _read_once(stream: Any) -> bytes:
    if stream is None or stream.isatty():
        raise InputError("standard input: nothing is piped in. Give a file's path in place of '-'.")
    return stream.buffer.read(limits.MOST_BYTES + 1)


def _read_parquet(name: str, content: bytes) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        layout = file.metadata
        limits.check_size(name, layout.num_rows, layout.num_columns)
        unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
        limits.check_limit(name, unpacked, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        unpacked = 0
        for batch in file.iter_batches(batch_size=4096):  # a text that repeats is stored once, but unpacked each time
            unpacked += batch.nbytes
            limits.check_limit(name, unpacked, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
        return file.read().to_pandas()
    except InputError:
        raise
    except (ArrowException, OSError, KeyError, ValueError):
        raise InputError(f"{name}: this Parquet file is damaged. Export it again.") from None
