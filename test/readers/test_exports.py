import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._readers import read_logs, supplied_settings

from .support import RANGES, TIMES, params, read, write

SEC = 1_700_000_000
ROWS = [(SEC, int(time * 1e9), r) for time, r in zip(TIMES, RANGES["car_1"], strict=True)]
LATE = 7  # s; the recorder's clock, which must not be used where there is a stamp
FIELDS = "radiation_type,field_of_view,min_range,max_range,range"
EXPORTS = {
    "humble echo": [f"{s},{n},tof,1,0.02,0.1,100.0,{r}" for s, n, r in ROWS],
    "echo of a numbered frame": [f"{s},{n},7,1,0.02,0.1,100.0,{r}" for s, n, r in ROWS],
    "jazzy echo": [
        "WARNING: topic [/car_1/range] does not appear to be published yet",
        *(f"{s},{n},,1,0.02,0.1,100.0,{r},0.0" for s, n, r in ROWS),
        "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---",
    ],
    "rostopic": [
        "%time,field.header.seq,field.header.stamp,field.header.frame_id,field."
        + FIELDS.replace(",", ",field."),
        *(f"{s + LATE}{n:09},1,{s}{n:09},tof,1,0.02,0.1,100.0,{r}" for s, n, r in ROWS),
    ],
    "bagpy": [
        f"Time,header.seq,header.stamp.secs,header.stamp.nsecs,header.frame_id,{FIELDS}",
        *(f"{s + LATE}.{n:09},1,{s},{n},tof,1,0.02,0.1,100.0,{r}" for s, n, r in ROWS),
    ],
    "plotjuggler": [
        "__time,/battery/voltage,"
        + ",".join(f"/car_1/range/{f}" for f in f"header/stamp,{FIELDS}".split(",")),
        f"{SEC - 1},full,,,,,,",
        *(f"{s + LATE}.{n:09},,{s}.{n:09},1,0.02,0.1,100,{r}" for s, n, r in ROWS),
    ],
    "foxglove": [
        "elapsed time,receive time,header.stamp,topic,value",
        *(
            f"0,{s + LATE}.{n:09},{s}.{n:09},/car_1/range.{field},{value}"
            for s, n, r in ROWS
            for field, value in {"range": r, "max_range": 100, "field_of_view": 0.02}.items()
        ),
    ],
}


@pytest.mark.parametrize("german", [False, True])
@pytest.mark.parametrize("tool", EXPORTS)
def test_each_export_gives_the_stream(tmp_path, tool, german):
    text = "\n".join(EXPORTS[tool])
    if german:
        text = text.replace(",", ";").replace("0.", "0,").replace("13.5", "13,5")
    [stream] = read(tmp_path, text, "car_1-range.csv", speed=2, beam_angle=1).streams
    assert stream.name == "/car_1/range"
    assert_allclose(stream.time - SEC, TIMES, atol=1e-6)
    assert_allclose(stream.range, RANGES["car_1"])
    assert (stream.max_range, stream.field_of_view, stream.beam_angle) == (100, 0.02, 1)


def test_blank_cells_of_plotjuggler_are_not_readings(tmp_path):
    text = "time,/a/sonar/range,/b/range/range\n0,1,\n1,,2\n2,3,4\n"
    a, b = read(tmp_path, text, speed=1, beam_angle=1, max_range=9).streams
    assert (a.name, a.time.tolist(), a.range.tolist()) == ("/a/sonar", [0, 2], [1, 3])
    assert (b.name, b.time.tolist(), b.range.tolist()) == ("/b/range", [1, 2], [2, 4])


def test_a_nan_in_plotjuggler_s_table_is_a_reading(tmp_path):
    text = "time,/a/sonar/range,/b/volts\n0,1,\n1,,2\n2,nan,\n"
    [stream] = read(tmp_path, text, speed=1, beam_angle=1, max_range=9).streams
    assert stream.time.tolist() == [0, 2]


def test_a_twist_in_the_same_export_gives_the_speed(tmp_path):
    text = "__time,/a/range/range,/a/vel/twist/linear/x\n0,,2\n0.5,7,\n1,,4\n"
    file = params(tmp_path, "speed_topic: vel")
    [stream] = read(tmp_path, text, beam_angle=1, max_range=9, params_file=file).streams
    assert stream.speed.tolist() == [3]


def test_exports_with_one_file_name_stay_apart(tmp_path):
    text = "\n".join(EXPORTS["humble echo"])
    paths = [write(tmp_path, text, f"{car}/range.csv") for car in ("a", "b")]
    streams = read_logs(paths, supplied_settings(1, 1)).streams
    assert [stream.name for stream in streams] == ["/a/range", "/b/range"]


def test_sensors_that_share_a_topic_are_told_apart_by_frame(tmp_path):
    text = "1,0,left,1,0,0,9,1\n1,0,right,1,0,0,9,2\n"
    streams = read(tmp_path, text, "sonars.csv", speed=1, beam_angle=1).streams
    assert {s.name: s.range[0] for s in streams} == {"/sonars/left": 1, "/sonars/right": 2}


def test_a_frame_that_is_a_number_keeps_its_spelling(tmp_path):
    text = "1,0,01,0,0,0,9,1,0\n1,0,1,0,0,0,9,2,0\n"
    streams = read(tmp_path, text, "sonars.csv", speed=1, beam_angle=1).streams
    assert {s.name: s.range[0] for s in streams} == {"/sonars/01": 1, "/sonars/1": 2}


def test_foxglove_falls_back_on_the_receive_time(tmp_path):
    text = "elapsed time,receive time,header.stamp,topic,value\n0,5.5,,/a/range.range,Infinity\n"
    [stream] = read(tmp_path, text, speed=1, beam_angle=1, max_range=9).streams
    assert (stream.time[0], stream.range[0]) == (5.5, np.inf)


def test_an_export_without_ranges_says_what_to_export(tmp_path):
    with pytest.raises(InputError, match="no series holds ranges"):
        read(tmp_path, "receive time,topic,value\n1,/battery.voltage,12\n")


def test_an_imu_s_series_gives_the_yaw_rate(tmp_path):
    header = "__time,/car/range/range,/car/imu/angular_velocity/z,/car/imu/orientation/z\n"
    path = write(tmp_path, header + "".join(f"{k / 10},5,0.5,9\n" for k in range(5)))
    [stream] = read_logs([path], supplied_settings(1, 1, 9, yaw_rate_topic="imu")).streams
    assert stream.yaw_rate.tolist() == [0.5] * 5


@pytest.mark.parametrize(
    "text",
    [
        "time,range\n10,1.5\n10.5,inf\n",
        "Time (ms);Range (cm)\n10000;150\n10500;inf\n",
        "10,1.5\n10.5,inf\n",
        "sep=;\n10;1,5;\n10,5;inf;\n",
        "00:00:10.000 -> 1.50\n00:00:10.500 -> inf\n",
        "00:00:09.0 -> Ready\n00:00:10.000 -> Distance: 150 cm\n00:00:10.5 -> Distance: inf\n",
        "[00:00:10.000] Distance (mm): 1500\r\n[00:00:10.500] Distance (mm): inf\r\n",
    ],
)
def test_a_file_of_times_and_ranges_is_a_vehicle(tmp_path, text):
    paths = [write(tmp_path, text, f"run_{k}.csv") for k in (1, 2)]
    streams = read_logs(paths, supplied_settings(1, 1, 9)).streams
    found = [(s.name, s.time.tolist(), s.range.tolist()) for s in streams]
    assert found == [(name, [10, 10.5], [1.5, np.inf]) for name in ("/run_1", "/run_2")]


TWIST = "linear.x,linear.y,linear.z,angular.x,angular.y,angular.z"
SPEEDS = {
    "bagpy": f"Time,{TWIST}\n{SEC + LATE - 1},2,0,0,0,0,0.5\n{SEC + LATE + 9},7,0,0,0,0,0\n",
    "rostopic": f"%time,field.{TWIST.replace(',', ',field.')}\n{SEC}000000000,2,0,0,0,0,0.5\n",
    "echo": f"{SEC},0,base_link,2.0,0.0,0.0,0.0,0.0,0.5\n",
    "echo, saved in Germany": "1.700.000.000;0;base_link;2;0;0;0;0;0,5\n",
    "echo with exponents": f"{SEC},0,base_link,2.0E+00,0.0,0.0,0.0,0.0,5.0E-01\n",
    "in the map": "Time,header.stamp.secs,header.stamp.nsecs,header.frame_id,twist."
    f"{TWIST.replace(',', ',twist.')}\n0,{SEC},0,map,-1.2,1.6,0,0,0,0.5\n",
}


@pytest.mark.parametrize("tool", SPEEDS)
def test_the_export_of_a_twist_topic_gives_the_speed(tmp_path, tool):
    ranges = write(tmp_path, "\n".join(EXPORTS["bagpy"]), "car-range.csv")
    paths = [ranges, write(tmp_path, SPEEDS[tool], "car-vel.csv")]
    [stream] = read_logs(paths, supplied_settings(beam_angle=1, speed_topic="vel")).streams
    assert_allclose([stream.speed, stream.yaw_rate], [[2] * 4, [0.5] * 4])


def test_an_export_s_nanosec_is_unwrapped_as_a_bag_s_is(tmp_path):
    stamps = [1_700_000_003 * 10**9 + k * 10**8 for k in range(60)]
    rows = [f"{stamp // 10**9},{stamp % 2**32},tof,1,0.1,0.5,40.0,5.0" for stamp in stamps]
    (path := tmp_path / "echo.csv").write_text("\n".join(rows))
    inputs = read_logs([path], supplied_settings(speed=2, beam_angle=1))
    assert inputs.streams[0].time - 1_700_000_003 == pytest.approx(np.arange(60) / 10, abs=1e-5)
    assert "wrapped to 32 bits" in inputs.doubts[0].cause


@pytest.mark.parametrize(
    "text",
    [
        "time,range\n#DIV/0!,inf\n1,5\n",
        "#DIV/0!,inf\n1,5\n",
        "0,#REF!\n1,5\n",
        "#NUM!,0,tof,1,0,0,9,2\n1,0,tof,1,0,0,9,5\n",
        "__time,/a/range/range,/b/volts\n0,#REF!,\n1,5,#REF!\n",
    ],
)
def test_a_spreadsheet_s_error_in_the_first_row_is_counted_too(tmp_path, text):
    inputs = read(tmp_path, text, speed=1, beam_angle=1, max_range=9)
    assert inputs.streams[0].range.tolist() == [5] and inputs.fates.total() == 1
