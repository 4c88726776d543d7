"""Range logs, exported tables, bags and journals, read into streams."""

from .._settings.params_file import supplied_settings
from .arrays import read_arrays
from .files import read_logs
from .inputs import Inputs

__all__ = ["Inputs", "read_arrays", "read_logs", "supplied_settings"]
