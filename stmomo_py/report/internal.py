"""What other packages may use of this one, beside its public names."""

from ._default import models_as_text
from ._images import backtest_images, run_images
from ._page import page, template
from ._write import write_page

__all__ = ["backtest_images", "models_as_text", "page", "run_images", "template", "write_page"]
