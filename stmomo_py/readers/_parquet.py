"""A Parquet file as a DataFrame."""

import io

import pandas as pd

from ..core import limits
from ..errors import FileError, StMoMoError
from ._workbooks import CELL_BYTES

PARQUET_MARK = b"PAR1"


def read_parquet(content: bytes, name: str) -> pd.DataFrame:
    try:
        from pyarrow import parquet
    except ImportError:
        raise FileError(
            f"{name} is a Parquet file, which needs pyarrow. Install it with: pip install 'stmomo-py[parquet]'"
        ) from None
    try:
        layout = parquet.read_metadata(io.BytesIO(content))
        unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
        limits.check_file(max(unpacked, layout.num_rows * layout.num_columns * CELL_BYTES), name)
        # As categories, a long label that is stored once is not copied to each of its rows.
        labels = [column.path for column in layout.schema if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=labels)
        return file.read(use_threads=False).to_pandas(use_threads=False)
    except StMoMoError:
        raise
    except Exception as error:  # pyarrow raises errors of many built-in classes
        raise FileError(f"{name} is not a readable Parquet file ({type(error).__name__}). Save it again.") from None
