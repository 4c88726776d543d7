"""Range logs, exported tables, bags and journals, read into streams."""

from .arrays import read_arrays
from .files import read_logs
from .inputs import Inputs
from .progress import SILENT, Progress
from .supplied import supplied_settings

__all__ = ["SILENT", "Inputs", "Progress", "read_arrays", "read_logs", "supplied_settings"]
