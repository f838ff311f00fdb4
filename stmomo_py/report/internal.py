"""What other packages may use of this one, beside its public names. It loads matplotlib, so import it late."""

from ._default import models_as_text
from ._figures import blank, standard_figures
from ._page import page
from ._write import write_page

__all__ = ["blank", "models_as_text", "page", "standard_figures", "write_page"]
