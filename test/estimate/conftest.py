import pytest

from fixedsense_ros._simulation import Conditions, street_passes, write_log

from .support import TARGET


@pytest.fixture(scope="session")
def fleet():
    return street_passes([TARGET], 24, 1, Conditions(noise=0.03, rate=20)).streams


@pytest.fixture(scope="session")
def log(fleet, tmp_path_factory):
    write_log(fleet, path := tmp_path_factory.mktemp("log") / "log.csv")
    return path
