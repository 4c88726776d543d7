"""How columns, flags and the parameter file rank, and how rows become streams."""

import math
import random

import pytest

from fixedsense_ros import InputError
from fixedsense_ros._readers import read_logs

from .support import HEADER, LOG, assert_is_the_log, params, read, write

BARE = "vehicle,time,range\na,0,1000\nb,0,2000\n"


def log_of(angles, start=0):
    return "\n".join([HEADER, *(f"a,{start + k},5,1,{a},9" for k, a in enumerate(angles))])


def mountings(inputs):
    return [(s.name, s.beam_angle, len(s.time)) for s in inputs.streams]


@pytest.mark.parametrize(
    ("given", "named", "unnamed"),
    [
        ({"beam_angle": 1, "max_range": 9}, "no speed; give --speed", "beam"),
        ({"speed": 1, "max_range": 9}, "no beam angle; give --beam-angle", "speed"),
        ({"speed": 1, "beam_angle": 1}, "no maximum range; give --max-range", "speed"),
    ],
)
def test_what_is_missing_is_named_with_its_flag(tmp_path, given, named, unnamed):
    with pytest.raises(InputError, match=named) as refusal:
        read(tmp_path, BARE, **given)
    assert unnamed not in str(refusal.value).partition("log.csv")[2]


def test_a_stream_without_a_speed_does_not_stop_the_others(tmp_path):
    inputs = read(tmp_path, LOG + "late,0,1,,1,100\n")
    assert len(inputs.streams) == 2
    assert [(p.stream, p.cause) for p in inputs.problems] == [("late", "it has no speed")]


def test_columns_beat_flags_and_a_note_says_so(tmp_path):
    inputs = read(tmp_path, LOG, speed=5.5, beam_angle=1.5708)
    assert_is_the_log(inputs)
    [note] = inputs.notes
    assert "beam_angle that was given is not used for 1 of" in note


def test_a_given_max_range_replaces_the_files(tmp_path):
    assert {stream.max_range for stream in read(tmp_path, LOG, max_range=40).streams} == {40}


def test_a_topics_entry_beats_a_flag_which_beats_the_fleets_value(tmp_path):
    body = "speed: 1\nbeam_angle: 1\nmax_range: 9\noverrides: {b: {speed: 3, range_scale: 0.001}}"
    a, b = read(tmp_path, BARE, speed=2, params_file=params(tmp_path, body)).streams
    assert (a.speed[0], a.range[0], b.speed[0], b.range[0]) == (2, 1000, 3, 2)


def test_the_topic_filter_applies_to_vehicles(tmp_path):
    inputs = read(tmp_path, LOG, params_file=params(tmp_path, "exclude_topics: [car_2]"))
    assert [stream.name for stream in inputs.streams] == ["car_1"]
    with pytest.raises(InputError, match="topic filter"):
        read(tmp_path, LOG, params_file=params(tmp_path, "topics: [bus]"))


def test_optional_columns_reach_the_stream(tmp_path):
    header = HEADER + ",sensor,field_of_view,min_range,variance,yaw_rate,side_speed"
    rows = "a,0,5,1,1,9,left,0.1,0.2,0.3,0.4,0.5\na,0,6,2,-1,9,right,,,,,\n"
    left, right = read(tmp_path, f"{header}\n{rows}").streams
    assert (left.name, right.name) == ("a/left", "a/right")
    assert (left.field_of_view, left.min_range, left.variance) == (0.1, 0.2, 0.3)
    assert (left.yaw_rate[0], left.side_speed[0]) == (0.4, 0.5)
    assert (right.field_of_view, right.min_range, right.variance, right.yaw_rate) == (0, 0, 0, None)


def test_each_mounting_is_a_stream_even_when_the_rows_are_shuffled(tmp_path):
    header, *rows = log_of([1] * 20 + [-1] * 30 + [1] * 10).splitlines()
    for _ in range(2):
        found = mountings(read(tmp_path, "\n".join([header, *rows])))
        assert found == [("a#1", 1, 20), ("a#2", -1, 30), ("a#3", 1, 10)]
        random.Random(0).shuffle(rows)


def test_a_change_of_max_range_starts_a_stream(tmp_path):
    text = log_of([1] * 8) + "".join(f"\na,{k},5,1,1,30" for k in range(8, 16))
    assert [stream.max_range for stream in read(tmp_path, text).streams] == [9, 30]


def test_two_sensors_whose_rows_alternate_are_two_streams(tmp_path):
    assert mountings(read(tmp_path, log_of([1, -1] * 10))) == [("a#1", -1, 10), ("a#2", 1, 10)]


def test_rounding_and_empty_cells_do_not_change_the_mounting(tmp_path):
    angles = ["", 1.5708, "", 1.570796, 1.5708]
    assert mountings(read(tmp_path, log_of(angles))) == [("a", 1.570796, 5)]


def test_a_sweeping_beam_is_not_averaged(tmp_path):
    inputs = read(tmp_path, log_of([1 + k / 100 for k in range(50)]))
    assert not inputs.streams
    assert "change at nearly every reading" in inputs.problems[0].cause


def test_files_are_joined_only_where_one_goes_on_from_the_other(tmp_path):
    paths = [write(tmp_path, log_of([1] * 10, start), f"{start}.csv") for start in (10, 0, 40)]
    inputs = read_logs([*paths, paths[0]])
    assert mountings(inputs) == [("a#1", 1, 20), ("a#2", 1, 10)]
    assert inputs.streams[0].time.tolist() == list(range(20))


@pytest.mark.parametrize("yaw_rate, names", [(0.1, ["a"]), (0, ["a#1", "a#2"])])
def test_a_pause_between_logs_does_not_part_a_vehicle_that_turns(tmp_path, yaw_rate, names):
    def log(start):
        rows = (f"a,{start + k / 10},5,1,1,9,{yaw_rate}" for k in range(10))
        return write(tmp_path, "\n".join([f"{HEADER},yaw_rate", *rows]), f"{start}.csv")

    assert [stream.name for stream in read_logs([log(0), log(4)]).streams] == names


def test_a_mounting_is_unknown_unless_a_column_or_else_a_setting_gives_it(tmp_path):
    text = f"{HEADER},mount_x (cm)\na,0,5,1,1,9,25\nb,0,5,1,1,9,\n"
    a, b = read(tmp_path, text).streams
    assert a.mount_x == 0.25 and all(map(math.isnan, (a.mount_y, b.mount_x, b.mount_y)))
    a, b = read(tmp_path, text, mount_x=2, mount_y=0, vehicle="bus").streams
    assert (a.mount_x, a.mount_y, b.mount_x, a.vehicle, b.vehicle) == (0.25, 0, 2, "bus", "bus")
