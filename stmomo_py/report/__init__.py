"""The HTML report."""

from ._write import write_report

__all__ = ["write_report"]
