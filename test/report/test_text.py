from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros import Chain, Cluster, Map, Polygon, Result
from fixedsense_ros._report.formatting import with_sd
from fixedsense_ros._report.result_text import format_result

from .scenes import CRATE_IN_ROOM, FLOOR, OFFICES

TRIANGLE = Polygon(np.array([(0, 0), (4, 0), (0, 3)], float), np.full(3, 0.02), np.full(3, 0.01))


def test_the_table_shows_each_part_of_the_result():
    result = Result(
        "ambiguous",
        "Two fit.",
        chains=(Chain(TRIANGLE.vertices),),
        rivals=((TRIANGLE,),),
        advice=("Drive on.",),
        length_clusters=(Cluster(4.0, 0, 17),),
        warnings=("car\x1b[2J: odd",) * 12,
        details={"combinations": [{"before": 4.0, "angle": np.pi, "after": None, "samples": 9}]},
    )
    lines = [" ".join(line.split()) for line in format_result(result).splitlines()]
    assert {
        "Reason: Two fit.",
        "Chain 1, open at both ends: 3 vertices, 9.0000 m",
        "1 4.0000 0.0000 36.87 5.0000 ?",
        "2 0.0000 3.0000",
        "Rival 1: 3 vertices, perimeter 12.0000 m, area 6.000 m^2",
        "4.0000 0.0000 36.87 5.0000",
        "4.000 ? 17",
        "4.000 180.0 ? 9",
        "- Drive on.",
        r"- car\x1b[2J: odd",
        "... and 2 more, which --json lists",
    } <= set(lines)


def test_of_hundreds_of_chains_the_first_and_each_other_map_take_a_line():
    text = format_result(replace(OFFICES, other_maps=(Map(tracks=OFFICES.tracks * 2),)))
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert len(lines) < 25 and {
        "All that was seen can still be saved by --outline with --export-all.",
        "Walls: 600 m in all",
        "Chain 2 3 to 5 2.00 (0.00, 2.00) (1.00, 3.00)",
        "... and 290 more, which --json lists",
        "Track of bot: 113.5 m, from (33.33, 12.00) heading 0 deg to (34.73, 12.00) heading 0 deg",
        "Map 2: 0 outlines, 0 chains, 227.0 m by bot",
    } <= set(lines)


def test_a_solid_in_a_room_gets_the_flag_that_chooses_the_room():
    walls = Chain([(-3, -2), (-3, 2), (3, 2), (3, -2)])
    alone = replace(CRATE_IN_ROOM, polygons=CRATE_IN_ROOM.polygons[:1], chains=())
    results = CRATE_IN_ROOM, replace(alone, chains=(walls,)), alone
    assert ["--target room" in format_result(each) for each in results] == [True, True, False]


def test_an_outline_s_deviations_are_listed_and_none_is_0():
    polygon = replace(TRIANGLE, edge_length_sd=np.array([0.02, 1e-9, np.nan]))
    rows = format_result(Result("complete", polygons=(polygon,))).splitlines()[-3:]
    assert [row.split()[4::2] for row in rows] == [["0.57", x] for x in ("0.0200", "0.0001", "?")]


def test_vehicles_are_listed_in_the_order_of_their_names():
    names = ["bus", "car_2", "car_10"]
    details = {"calibration": [{"vehicle": name, "sensors": []} for name in reversed(names)]}
    rows = format_result(Result("empty", details=details)).splitlines()[-3:]
    assert [row.split()[0] for row in rows] == names


@pytest.mark.parametrize(
    ("sd", "text"), [(0.31, "12.3 ± 0.3"), (1e-9, "12.35 ± 0.01"), (np.nan, "12.35")]
)
def test_a_figure_has_the_digits_that_its_sd_allows(sd, text):
    assert with_sd(12.346, sd, 2) == text


def test_the_table_lists_an_intricate_room_s_vertices_only_if_it_is_the_target():
    assert format_result(FLOOR).count("edge to next") == 2
    assert "Outline 3  40 to 59" in format_result(FLOOR)
    assert "edge to next" in format_result(replace(FLOOR, polygons=FLOOR.polygons[2:]))


@pytest.mark.parametrize("samples", [0, 9])
def test_a_drive_s_clusters_are_shown_only_where_passes_measured_them(samples):
    details = {"calibration": [{"vehicle": "bot", "sensors": []}]}
    result = replace(CRATE_IN_ROOM, details=details, length_clusters=(Cluster(1.2, 2, samples),))
    assert ("Clusters" in format_result(result)) == bool(samples)


def test_the_table_shows_each_edge_s_passes_and_the_assumptions():
    polygon = replace(TRIANGLE, edge_passes=np.array([7, 0, 1]))
    text = format_result(Result("complete", polygons=(polygon,), assumptions=("It is whole.",)))
    assert [line.split()[-1] for line in text.splitlines()[3:7]] == ["passes", "7", "inferred", "1"]
    assert text.endswith("Assumptions\n  - It is whole.")


def test_the_table_shows_rooms_openings_the_background_and_the_calibration():
    sensor = {"stream": "bot/\x1b[2J", "beam_angle": np.pi / 2, "beam_angle_sd": 0.01}
    sensor |= {"mount_x": 0.25, "mount_x_sd": 0.002, "mount_y": np.nan, "mount_y_sd": None}
    vehicle = {"vehicle": "007", "speed_scale": 1.1, "speed_scale_sd": 0.001, "gyro_scale": 0.9}
    vehicle |= {"gyro_scale_sd": 0.002, "gyro_bias": -0.07, "gyro_bias_sd": 1e-4}
    details = {"calibration": [vehicle | {"sensors": [sensor]}] * 23}
    text = format_result(replace(CRATE_IN_ROOM, details=details))
    assert {
        "Outline 1: 4 vertices, perimeter 4.0000 m, area 0.9600 m^2",
        "Outline 2, a room seen from inside: 4 vertices, perimeter 24.0000 m, area 35.00 m^2",
        "opening of 0.8000 m, from (-1.0000, 2.5000) to (-0.2000, 2.5000)",
        "Chain 1 12 to 14 50.00 (40.00, -20.00) (30.00, 20.00)",
        "007 1.1000 0.0010 0.9000 0.0020 -0.07000 0.00010",
        r"bot/\x1b[2J 90.00 0.57 0.250 0.002 ? ?",
        "... and 3 more, which --json lists",
    } <= {" ".join(line.split()) for line in text.splitlines()}
