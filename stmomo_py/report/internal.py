"""What other packages may use of this one, beside its public names. It loads matplotlib, so import it late."""

from ._default import models_as_text
from ._figures import Figures, backtest_figures, heatmaps, model_files
from ._page import page
from ._write import write_page

__all__ = ["Figures", "backtest_figures", "heatmaps", "model_files", "models_as_text", "page", "write_page"]
