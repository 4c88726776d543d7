import bz2
import gzip
import lzma
import math
import os
import re
import threading

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._readers import read_logs

from .support import HEADER, LOG, assert_is_the_log, read

BODY = LOG.removeprefix(HEADER + "\n")


def each_row(change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in LOG.splitlines())


DIALECTS = {
    "plain": LOG,
    "tabs": LOG.replace(",", "\t"),
    "semicolons": LOG.replace(",", ";"),
    "bars": LOG.replace(",", "|"),
    "aligned with spaces": LOG.replace(",", "   "),
    "decimal commas": LOG.replace(",", ";").replace(".", ","),
    "decimal commas with tabs": LOG.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": each_row(lambda row: [f'"{c.replace(".", ",")}"' for c in row]),
    "commas in some columns only": re.sub(r"(;0|;5)\.(\d\d?;)", r"\1,\2", LOG.replace(",", ";")),
    "all quoted": each_row(lambda row: [f'"{cell}"' for cell in row]),
    "spaces after commas": LOG.replace(",", ", "),
    "spaces before quotes": each_row(lambda row: [f' "{cell}"' for cell in row]),
    "crlf": LOG.replace("\n", "\r\n"),
    "cr": LOG.replace("\n", "\r"),
    "no final newline": LOG.rstrip(),
    "bom": "\ufeff" + LOG,
    "utf-16": LOG.encode("utf-16"),
    "utf-16 without a mark": LOG.encode("utf-16-be"),
    "utf-32": LOG.encode("utf-32"),
    "gzip": gzip.compress(LOG.encode()),
    "bzip2": bz2.compress(LOG.encode()),
    "xz": lzma.compress(LOG.encode()),
    "windows units": (HEADER.replace("time", "time (µs)") + "\n").encode("cp1252")
    + re.sub(r"(car_.,[\d.]+)", r"\1e6", BODY).encode(),
    "title": 'Vehicle time range test, "north side\n\n' + LOG,
    "windows title": "Relevé 20 °C\n".encode("cp1252") + LOG.encode(),
    "sep line": "sep=;\n" + LOG.replace(",", ";"),
    "header as a comment": "# " + LOG,
    "comments": LOG.replace("car_2,0.5", '# 6" kerb, a, b, c, d, e\n#done\ncar_2,0.5'),
    "a ruled comment": LOG.replace("car_2,0.5", "# north side,,,,,\ncar_2,0.5"),
    "a comment where a number belongs": each_row(lambda row: row[::-1]) + "#9,1,1,1,1,car_9\n",
    "empty rows": LOG.replace("car_2,0.5", "\n,,,,,\n,,\n  \ncar_2,0.5") + "\n\x1a",
    "header repeated": LOG.replace("car_2,0.5", f"\ufeff{HEADER}\ncar_2,0.5"),
    "trailing separator": LOG.replace("\n", ",\n"),
    "trailing separator in rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "other order": each_row(lambda row: row[::-1]),
    "other columns": each_row(lambda row: ["x", *row, '"a, b"']),
    "upper case": HEADER.upper() + "\n" + BODY.replace("inf", "INF"),
    "words": "Vehicle ID,Timestamp,Range,Speed,Beam Angle,maxRange\n" + BODY,
    "units": "vehicle,time (s),range [m],speed_mps,beam_angle_rad,max range (m)\n" + BODY,
    "full-width brackets": LOG.replace("time", "time（s）"),
    "units row": f"{HEADER}\n,s,m,m/s,rad,m\n{BODY}",
    "units in cells": LOG.replace("5.5", "5.5 m/s").replace(",100", ",10000 cm"),
    "minus sign": LOG.replace("-", "\u2212"),
    "yaml infinity": LOG.replace("inf", ".inf"),
    "javascript infinity": LOG.replace("inf", "Infinity"),
    "markdown": f"```csv\n{LOG}```\n",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_each_dialect_gives_the_same_streams(tmp_path, name):
    inputs = read(tmp_path, DIALECTS[name])
    assert_is_the_log(inputs)
    assert not inputs.doubts


@pytest.mark.parametrize("module", ["lz4.frame", "zstandard"])
def test_the_compressions_of_bags_serve_for_logs_too(tmp_path, module):
    assert_is_the_log(read(tmp_path, pytest.importorskip(module).compress(LOG.encode())))


@pytest.mark.parametrize("spelling", ["", " ", "nan", "NaN", "NA", "#N/A", "null", ".nan"])
def test_a_cell_without_a_value_is_nan(tmp_path, spelling):
    stream = read(tmp_path, LOG.replace("inf", spelling)).streams[0]
    np.testing.assert_array_equal(stream.range, [np.nan, 12.345, 13.5, np.nan])


@pytest.mark.parametrize(
    "header",
    [
        "vehicle,time_ms,range (mm),speed [km/h],beam_angle_deg,max_range (ft)",
        HEADER + "\n-,ms,[mm],km/h,°,ft",
    ],
)
def test_stated_units_are_converted(tmp_path, header):
    [stream] = read(tmp_path, f"{header}\na,250,1500,36,90,100\n").streams
    found = stream.time[0], stream.range[0], stream.speed[0], stream.beam_angle, stream.max_range
    assert found == pytest.approx((0.25, 1.5, 10, math.pi / 2, 30.48))


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("1970-01-02T00:00:01.5Z", 86401.5),
        ("1970-01-02 01:30:01.500000000+01:30", 86401.5),
        ("1970-01-01T23:30:01.5-00:30", 86401.5),
        ("01:02:03.25", 3723.25),
        ('"1,700,000,000.5"', 1700000000.5),
    ],
)
def test_times_may_be_dates(tmp_path, cell, seconds):
    assert read(tmp_path, f"{HEADER}\na,{cell},1,1,1,9\n").streams[0].time[0] == seconds


@pytest.mark.parametrize(
    "name", ["#1", "# 1", "# north", "Wagen ü", "車", "a,b", 'say "x"', "007", "x" * 2000]
)
def test_a_vehicle_may_have_any_name(tmp_path, name):
    cell = '"' + name.replace('"', '""') + '"' if {*',"'} & {*name} else name
    names = {stream.name for stream in read(tmp_path, LOG.replace("car_2", cell)).streams}
    assert names == {"car_1", name}


def test_long_names_far_down_the_file_are_not_cut_short(tmp_path):
    rows = [f"a,{k},1,1,1,9" for k in range(600)] + [f"{'b' * 40}{k},0,1,1,1,9" for k in (1, 2)]
    streams = read(tmp_path, "\n".join([HEADER, *rows])).streams
    assert [stream.name for stream in streams] == ["a", "b" * 40 + "1", "b" * 40 + "2"]


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=[LOG], daemon=True)
    writer.start()
    assert_is_the_log(read_logs([pipe]))
    writer.join()


BAD = {
    "": "line 1: the file is empty",
    "a,b,c,d,e,f,g,h\n1,0,5.5,1,1.57,100,0,0\n": "line 1: not a range log or a known export",
    "hello\n": "line 1: not a range log",
    f"title\n{HEADER}\n": "line 2: there are no readings",
    LOG.replace("range,speed", "rage,speed"): "line 1: the header has no range column",
    LOG.replace("speed", "Range"): "line 1: the columns 'range' and 'Range' both",
    LOG.replace("speed", "speed (furlongs)"): r"line 1: the unit 'furlongs' of speed",
    LOG.replace("5.5", "abc"): "line 2: speed 'abc' is not a number, and no other row can",
    LOG.replace("5.5", "5,5"): "line 2: it has more than the 6 cells, and no other row can",
    f"\n\n{HEADER}\n\na,,1,1,1,9\n": "line 5: the row has no time, nor has any other",
    LOG.replace("vehicle", "car"): "line 1: the header has no vehicle column; rename 'car'",
    "time,distance\n1,2\n": "line 1: the header has no range column",
    'time,range (mm)\n0,"1,200"\n1,"1,325"\n': "line 2: range .* could be a fraction or thousands",
    "time;range (mm)\n0;1.200\n1;950\n": "line 2: range .* could be a fraction or thousands",
    "time,range\n45322.5,1\n45322.500001,1\n45322.500002,1\n": "line 2: .* count of days",
    LOG.replace("car_1,0.5", ",0.5"): "line 6: the row names no vehicle",
    LOG.replace("car_1,0.5", 'car_1,"1,500"'): "line 6: time '1,500' could be a fraction or",
    f"{HEADER}\na,1/2/2024 10:00:00,1,1,1,9": "line 2: time .* is not a time",
    "\1\2\3\0" + LOG: "binary data",
    "PAR1\x15\0": "a Parquet file; save the table as CSV",
    "header:\n  stamp:\n    sec: 1\n": "the YAML of topic echo; echo with --csv",
    '[{"time": 0, "range": 1}]': "JSON",
    "version https://git-lfs.github.com/spec/v1\n": "a Git LFS pointer",
    LOG.replace("13.5", '"13.5') + "x\n" * 99_999: "line 6: a quote is never closed",
    "PK\3\4\0": "workbook",
    gzip.compress(LOG.encode())[:11]: "the compressed data are damaged",
}


@pytest.mark.parametrize(("content", "message"), BAD.items(), ids=BAD.values())
def test_a_bad_log_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read(tmp_path, content)


def test_a_comma_after_groups_of_spaces_is_no_group_though_another_column_has_points(tmp_path):
    text = "time;range\n" + "".join(f"1\u00a0000,{25 * k:03};12.{k}1\n" for k in range(4))
    [stream] = read(tmp_path, text, speed=1, beam_angle=1, max_range=40).streams
    assert stream.time.tolist() == [1000, 1000.025, 1000.05, 1000.075]


@pytest.mark.filterwarnings("error")
def test_one_odd_cell_far_down_a_long_log_changes_no_other(tmp_path):
    rows = [f"{k},125;1,{k % 1000:03}" for k in range(300_000)]
    text = "\n".join(["time;range (cm)", *rows, "1;2"]) + "\n2 s;#DIV/0!\n"
    [stream] = read(tmp_path, text, speed=1, beam_angle=1, max_range=40).streams
    np.testing.assert_allclose(stream.time[:-1], np.arange(300_000) + 0.125)
    np.testing.assert_allclose(stream.range[:-1], 0.01 + np.arange(300_000) % 1000 / 1e5)


def test_a_name_is_one_name_in_either_unicode_form(tmp_path):
    text = LOG.replace("car_2", "Mu\u0308ller", 1).replace("car_2", "M\u00fcller")
    assert [stream.name for stream in read(tmp_path, text).streams] == ["Mu\u0308ller", "car_1"]
