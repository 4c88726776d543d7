"""What a short run must not pay for. Only a fresh process shows it."""

import subprocess
import sys

SCRIPT = """
import sys
from fixedsense_ros._cli import main, start_up
assert "numpy" not in sys.modules, "numpy would start its threads before they are limited"
with start_up.quick_start():
    import fixedsense_ros._cli.estimate
idle = {"matplotlib", "yaml", "sqlite3", "xml", "fixedsense_ros._census"}
readers = "messages", "bags.bag", "tables.formats.series", "tables.formats.monitor"
idle |= {"fixedsense_ros._storage", *(f"fixedsense_ros._readers.{name}" for name in readers)}
assert not idle & sys.modules.keys(), idle & sys.modules.keys()
import numpy, scipy.sparse
numpy.testing.assert_allclose(numpy.polynomial.Polynomial([1, 2])(3), 7)
"""


def test_the_command_starts_without_what_it_may_never_use_and_can_still_use_it():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
