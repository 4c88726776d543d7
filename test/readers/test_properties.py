import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fixedsense_ros import InputError

from .support import HEADER, LOG, params, read

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)


@seeded
@given(
    st.dictionaries(
        st.text(st.characters(whitelist_categories="LNPS"), min_size=1, max_size=20),
        st.lists(st.floats(), min_size=1, max_size=5),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_is_written_is_read(tmp_path, fleet, delimiter, mark, newline, encoding):
    writer = csv.writer(table := io.StringIO(), delimiter=delimiter, lineterminator=newline)
    writer.writerow(HEADER.split(","))
    for name, ranges in fleet.items():
        for k, value in enumerate(ranges):
            writer.writerow(
                [name, *(repr(x).replace(".", mark) for x in (k / 2, value, 1.5, 1, 9))]
            )
    streams = read(tmp_path, table.getvalue().encode(encoding)).streams
    assert [stream.name for stream in streams] == sorted(fleet)
    for stream in streams:
        assert_allclose(stream.range, fleet[stream.name], rtol=1e-12, atol=1e-300)


@seeded
@given(st.integers(1000, 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_thousands_separators_are_understood(tmp_path, whole, marks):
    cell = f"{whole:,}.25".translate(str.maketrans(",.", marks))
    inputs = read(tmp_path, f"time;range\n{cell};5\n", speed=1, beam_angle=1, max_range=9)
    assert inputs.streams[0].time[0] == whole + 0.25


@pytest.mark.filterwarnings("error")
def test_a_range_that_overflows_when_scaled_is_a_miss(tmp_path):
    file = params(tmp_path, "range_scale: 10")
    stream = read(tmp_path, LOG.replace("13.5", "1e308"), params_file=file).streams[0]
    assert stream.range[2] == np.inf


def test_a_name_cannot_break_the_message_into_lines(tmp_path):
    with pytest.raises(InputError, match=r"stream 'a\\nb': it has no speed"):
        read(tmp_path, 'vehicle,time,range\n"a\nb",0,1\n')


def test_a_row_of_units_does_not_hide_plotjugglers_time(tmp_path):
    table = "__time,/a/range/range\nsec,m\n2,7\n"
    [stream] = read(tmp_path, table, speed=1, beam_angle=1, max_range=9).streams
    assert (stream.time.tolist(), stream.range.tolist()) == ([2], [7])
