"""Every detection of a radar reaches its vehicle's one drive, and is counted."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fixedsense_ros import InputError
from fixedsense_ros._account import Account
from fixedsense_ros._drives import find_drives, passes_of
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._readers import read_arrays, read_logs, supplied_settings

from .support import radar_log


def read(table, **settings):
    numbers = {name: table[name] for name in table if name not in ("vehicle", "sensor")}
    inputs = read_arrays(table.vehicle, table.sensor, numbers, supplied_settings(**settings))
    driving = find_drives(inputs.streams)
    account = Account(inputs, driving)
    assert account.fates.total() == len(table)
    return driving.drives, account


def test_a_log_gives_every_detection_to_one_drive(tmp_path):
    table = radar_log()
    table.to_csv(tmp_path / "log.csv", index=False)
    (drive,) = find_drives(read_logs([tmp_path / "log.csv"], supplied_settings()).streams).drives
    wanted = table.sort_values(["time", "range", "azimuth"])
    assert_allclose(drive.reading_time + drive.origin, wanted.time, atol=1e-6)
    assert_allclose(drive.range, wanted.range)
    assert_allclose(drive.echoes, wanted[["azimuth", "doppler", "amplitude"]], atol=1e-12)
    assert_allclose([drive.sensors[k].beam_angle for k in drive.sensor], wanted.beam_angle)
    assert not passes_of(drive)


def test_the_order_of_the_rows_changes_nothing():
    (drive,), account = read(radar_log())
    (shuffled,), _ = read(radar_log().sample(frac=1, random_state=0))
    assert_array_equal(shuffled.echoes, drive.echoes)
    assert not list(account.notes())


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        (lambda table: table.drop(columns="yaw_rate"), {}),
        (lambda table: table.assign(yaw_rate=0.0), {}),
        (lambda table: table.assign(yaw_rate=40.0), {}),
        (lambda table: table, {"use_yaw_rate": False}),
    ],
)
def test_without_a_yaw_rate_it_is_still_one_drive(change, settings):
    (drive,), account = read(change(radar_log()), **settings)
    assert drive.turns
    assert not drive.yaw_rate.any()
    assert len(drive.range) == account.fates[Fate.HIT] == len(radar_log())


def test_range_bins_that_repeat_are_no_fault():
    (drive,), account = read(radar_log().assign(range=12.5, field_of_view=2.1))
    assert len(drive.range) == len(radar_log())
    assert not list(account.notes())


def test_a_bad_radar_and_bad_rows_spoil_no_others():
    table = radar_log().copy()
    table.loc[table.sensor == "left", "azimuth"] *= 180 / np.pi
    rows = table.index[table.sensor == "front"][100:104]
    table.loc[rows[:3], "range"] = np.inf, np.nan, 0.0
    table.loc[rows[3], "azimuth"] = np.nan
    (drive,), account = read(table)
    assert "degrees" in account.problems[0].cause
    assert [account.fates[f] for f in (Fate.MISS, Fate.NO_PLACE, Fate.TOO_CLOSE)] == [1, 2, 1]
    assert len(drive.range) == drive.are_detections.sum() == (table.sensor == "front").sum() - 4


def test_a_beam_rides_with_the_radars():
    table = radar_log().drop(columns="yaw_rate")
    beam = table[table.sensor == "left"].drop_duplicates("time")
    beam = beam.assign(sensor="beam", azimuth=np.nan, range=5 + np.sin(beam.time))
    (drive,), _ = read(pd.concat([table, beam]))
    assert drive.are_detections.sum() == len(table)
    assert_allclose(drive.range[~drive.are_detections], beam.range)


def test_a_clock_that_is_reset_starts_another_drive():
    drives, _ = read(pd.concat([radar_log(), radar_log(seed=1)]))
    assert {len(drive.range) for drive in drives} == {len(radar_log()), len(radar_log(seed=1))}


@pytest.mark.parametrize("missing", [[], ["speed"]])
def test_a_long_stop_keeps_whole_scans(missing):
    table = radar_log(seconds=80.0).copy()
    table.loc[table.time > 10, ["speed", "yaw_rate"]] = 0.0
    table.loc[table.time > 10, "doppler"] = (table.amplitude - 5) / 50  # noise
    (drive,), account = read(table.drop(columns=missing))
    kept = pd.Series(drive.reading_time.round(3)).value_counts()
    assert account.fates[Fate.THINNED] > len(table) / 2
    assert (table.time.round(3).value_counts()[kept.index] == kept).all()


@pytest.mark.parametrize("sensors", [["front", "left"], ["left"]])
@pytest.mark.parametrize("way", [1, -1])
def test_doppler_supplies_a_speed_that_is_not_given(sensors, way):
    table = radar_log()[radar_log().sensor.isin(sensors)].drop(columns="speed")
    table[["doppler", "yaw_rate"]] *= way
    (drive,), account = read(table)
    assert_allclose(
        drive.velocity, way * (8 + 2 * np.sin((drive.time + drive.origin) / 3)), atol=0.2
    )
    assert len(drive.range) == len(table)
    assert "Doppler supplies it" in account.commonest_note


def test_a_lorry_that_fills_the_view_for_two_seconds_is_not_the_speed():
    table = radar_log().drop(columns="speed")
    table.loc[table.time.between(4, 6), "doppler"] = 0.0
    (drive,), _ = read(table)
    assert_allclose(drive.velocity, 8 + 2 * np.sin(drive.time / 3), atol=0.3)


def test_a_sensor_without_doppler_rides_on_that_of_the_others():
    table = radar_log().drop(columns="speed")
    table.loc[table.sensor == "left", "doppler"] = np.nan
    assert len(read(table)[0][0].range) == len(table)
    with pytest.raises(InputError, match="no speed"):
        read(table.drop(columns="doppler"))
