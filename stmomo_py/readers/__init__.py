"""From files to objects."""

from ._download import download_hmd
from ._life_table import read_life_table
from ._mortality import load_denmark, read_data, read_hmd
from ._prices import read_prices
from ._scale import read_improvement_scale

__all__ = [
    "download_hmd",
    "load_denmark",
    "read_data",
    "read_hmd",
    "read_improvement_scale",
    "read_life_table",
    "read_prices",
]
