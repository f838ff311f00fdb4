"""From files to objects."""

from ._mortality import load_denmark, read_data, read_hmd

__all__ = ["load_denmark", "read_data", "read_hmd"]
