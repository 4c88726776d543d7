"""Input past a limit is refused by the real command, under a cap on memory and CPU time."""

import gzip
import subprocess
import sys

import pytest

from .support import HEADER, LOG, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from fixedsense_ros._cli.main import main
sys.exit(main(sys.argv[1:]))
"""


def refusal(path):
    command = [sys.executable, "-c", CAPPED, "estimate", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def test_a_table_that_unpacks_to_more_than_the_memory(tmp_path):
    packed = gzip.compress(LOG.encode()) + gzip.compress(b"9" * 2**20) * 300
    assert "out of memory" in refusal(write(tmp_path, packed))


def test_a_table_that_is_too_large(tmp_path):
    with open(path := write(tmp_path, LOG), "ab") as file:
        file.truncate(5 << 30)  # sparse
    assert "larger than 4 GiB" in refusal(path)


def test_a_row_of_a_million_cells(tmp_path):
    assert "more than the 6 cells" in refusal(write(tmp_path, f"{HEADER}\n" + "1," * 10**6))


def test_a_header_of_a_million_columns(tmp_path):
    text = LOG.replace(HEADER, HEADER + ",x" * 10**6)
    assert "line 1: more than 100,000 columns" in refusal(write(tmp_path, text))


def test_a_bag_that_claims_a_record_of_four_gigabytes(tmp_path):
    pytest.importorskip("rosbags", reason="needs the extra [bags]")
    path = write(tmp_path, b"#ROSBAG V2.0\n\xff\xff\xff\xff" + bytes(99), "damaged.bag")
    assert "damaged.bag: the bag cannot be read" in refusal(path)


def test_a_vehicle_for_each_row(tmp_path):
    rows = "".join(f"{k},0,1,1,1,9\n" for k in range(300_000))
    assert "more than 200,000 streams" in refusal(write(tmp_path, f"{HEADER}\n{rows}"))
