"""Radars' topics give the drive that their log gives, through the table and the store."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros._drives.live import Batch, LiveFleet
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._settings import StreamSettings
from fixedsense_ros._storage import Store, packed, unpacked

from ..support import EPOCH, radar_log

TWISTED = StreamSettings(speed_topic="/twist", detections=True)
SETTINGS = {
    "twist": TWISTED,
    "private": replace(TWISTED, use_yaw_rate=False),
    "doppler": StreamSettings(yaw_rate_topic="/imu", detections=True),
    "doppler alone": StreamSettings(vehicle="car", detections=True),
}


def played(table, settings, is_stamped=True):
    """The fleet, and the drives of an estimator that hears each stretch twice."""
    fleet, store, stretches = LiveFleet(2.0), Store(), []
    for second, rows in table.groupby(table.time // 1):
        for (time, name), scan in rows.groupby(["time", "sensor"]):
            first, stamp = scan.iloc[0], EPOCH + time
            own = replace(settings, **first[["beam_angle", "mount_x", "mount_y"]])
            points = np.insert(scan[["range", "azimuth", "doppler", "amplitude"]].values, 2, 0, 1)
            arrival = time + 50 + 1e-3 * np.sin(7 * time) * (not is_stamped)
            rates = [(stamp, first.speed, 0.0, first.yaw_rate, time + 50)]
            kind = "twists" if own.speed_topic else "gyro" if own.yaw_rate_topic else ""
            if kind:
                fleet.add(Batch(name, own, **{kind: rates}), second)
            reading = stamp * is_stamped, points, 0.0, (0.0, 0.0, np.nan, 0.0), arrival
            fleet.add(Batch(name, own, [reading]), second)
        stretches += fleet.stretches(second)
    for stretch in 2 * (stretches + fleet.last_stretches()):
        store.add(*unpacked(packed(stretch)).stretches)
    assert not fleet.failure
    return fleet, store.drives()


@pytest.mark.parametrize("name", SETTINGS)
def test_every_detection_arrives_once_in_one_drive(name, monkeypatch):
    monkeypatch.setattr("fixedsense_ros._drives.live.vehicle.TRIM_ROWS", 100)
    table = radar_log(seconds=15.0).sort_values(["time", "azimuth"])
    fleet, (drive,) = played(table, SETTINGS[name])
    assert fleet.totals().fates == {Fate.HIT: len(table)}
    assert fleet.totals().rows < len(table) / 2
    assert_allclose(drive.reading_time, table.time, atol=1e-5)
    rows = np.lexsort((drive.echoes[:, 0], drive.reading_time))
    assert_allclose(drive.echoes[rows], table[["azimuth", "doppler", "amplitude"]], atol=1e-5)
    assert_allclose(drive.velocity, 8 + 2 * np.sin(drive.time / 3), atol=0.3)
    assert drive.yaw_rate.any() == (name in ("twist", "doppler"))


def test_clouds_without_stamps_take_their_arrival():
    _, (drive,) = played(radar_log(), TWISTED, is_stamped=False)
    assert len(drive.range) == pytest.approx(len(radar_log()), abs=60)  # the ends lack rates
