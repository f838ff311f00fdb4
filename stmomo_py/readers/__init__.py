"""From files to objects."""

from ._life_table import read_life_table
from ._mortality import load_denmark, read_data, read_hmd
from ._prices import read_prices

__all__ = ["load_denmark", "read_data", "read_hmd", "read_life_table", "read_prices"]
