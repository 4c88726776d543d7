"""Every point of the radars' messages, in the layouts of their drivers."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._readers import read_logs, supplied_settings

from .bag_support import STORES, TIMES, Bag

RANGE, AZIMUTH = np.array([5.0, 8.0, 20.0]), np.array([-0.5, 0.25, 0.75])
DOPPLER, AMPLITUDE = np.array([-1.5, 0.5, 2.0]), np.array([3.0, 9.0, 27.0])
POINTS = {"x": RANGE * np.cos(AZIMUTH), "y": RANGE * np.sin(AZIMUTH), "z": 0 * RANGE}
TI = POINTS | {"intensity": AMPLITUDE, "velocity": DOPPLER}
AINSTEIN = POINTS | {"snr": AMPLITUDE, "range": RANGE, "speed": DOPPLER}
AINSTEIN |= {"azimuth": np.degrees(AZIMUTH), "elevation": 0 * RANGE}
CONTINENTAL = POINTS | {"v": DOPPLER, "r": RANGE, "RCS": AMPLITUDE.astype("i1")}


def with_clouds(bag, columns):
    kinds = [(name, "i1" if own.dtype == "i1" else "<f4") for name, own in columns.items()]
    points = np.array(list(zip(*columns.values(), strict=True)), kinds)
    fields = [
        bag.store.types["sensor_msgs/msg/PointField"](name, at, 1 if kind == "i1" else 7, 1)
        for name, (kind, at) in points.dtype.fields.items()
    ]
    size = {"width": len(points), "point_step": points.itemsize, "row_step": points.nbytes}
    rest = {"height": 1, "fields": fields, "is_bigendian": False, "is_dense": True}
    for time in TIMES:
        data = np.frombuffer(points.tobytes(), np.uint8)
        bag.add("/car/radar", "sensor_msgs/msg/PointCloud2", time, data=data, **size | rest)
    return bag


def read(bag, folder):
    inputs = read_logs([bag.write(folder)], supplied_settings(speed=2, detections=True))
    return find_drives(inputs.streams)


@pytest.mark.parametrize(
    "distribution, frame, columns",
    [("humble", "ti_mmwave_0", TI), ("ros1", "map", AINSTEIN), ("jazzy", "ARS_548", CONTINENTAL)],
)
def test_the_drivers_clouds_give_every_detection(tmp_path, distribution, frame, columns):
    (drive,) = read(with_clouds(Bag(distribution, frame), columns), tmp_path).drives
    assert_allclose(drive.range, np.tile(RANGE, len(TIMES)), rtol=1e-6)
    assert_allclose(drive.echoes[-3:].T, [AZIMUTH, DOPPLER, AMPLITUDE], rtol=1e-6)


@pytest.mark.parametrize("columns", [TI, AINSTEIN | {"x": POINTS["x"] + 3}])
def test_a_cloud_that_is_really_in_a_world_frame_is_refused(tmp_path, columns):
    with pytest.raises(InputError, match="hold the vehicle's pose"):
        read(with_clouds(Bag("jazzy", "map"), columns), tmp_path)


@pytest.mark.parametrize("distribution", STORES)
def test_a_radar_scan_is_levelled_and_an_empty_one_is_counted(tmp_path, distribution):
    bag = Bag(distribution)
    for index, time in enumerate(TIMES):
        bag.add_radar("/car/radar", time, [(10, 0.25, 0.5), (20, -0.5, 0)] * (index != 3))
    driving = read(bag, tmp_path)
    (drive,), (report,) = driving.drives, driving.reports.values()
    assert_allclose(drive.range[:2], [10 * math.cos(0.5), 20])
    assert_allclose(drive.echoes[:2], [(0.25, 9 / math.cos(0.5), 9), (-0.5, 9, 9)])
    assert report.fates == {Fate.HIT: 14, Fate.MISS: 1}


def test_a_transform_places_a_radar_that_hangs_upside_down(tmp_path):
    bag = with_clouds(Bag("jazzy", "radar"), TI)
    bag.add_transforms(("base_link", "radar", (2, 0.5, 0.4), (math.pi, 0, 1)))
    (drive,) = read(bag, tmp_path).drives
    (sensor,) = drive.sensors
    assert (sensor.beam_angle, sensor.mount_x, sensor.mount_y) == pytest.approx((1, 2, 0.5))
    assert_allclose(drive.echoes[:3, 0], -AZIMUTH, rtol=1e-6)


def test_a_radar_that_looks_at_the_floor_is_left_out(tmp_path):
    bag = with_clouds(Bag("jazzy", "radar"), TI)
    bag.add_transforms(("base_link", "radar", (0, 0, 0), (0, math.pi / 2, 0)))
    (report,) = read(bag, tmp_path).reports.values()
    assert "floor" in report.problem.cause
