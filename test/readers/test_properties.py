import csv
import io

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fixedsense_ros import InputError
from fixedsense_ros._readers.tables import cells, text, tolerant, units
from fixedsense_ros._readers.tables.fast_path import read_plain_numbers
from fixedsense_ros._readers.tables.formats import range_log
from fixedsense_ros._readers.tables.formats.known_columns import find_columns
from fixedsense_ros._readers.tables.sheet import find_sheet
from fixedsense_ros._readers.tables.tolerant import read_tolerantly

from .support import HEADER, LOG, params, read, write

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=120,
    suppress_health_check=list(HealthCheck),
)
SPLINTERS = [
    *(letter.encode() for letter in ',;\t "\n\r#.-_e0 \ufeff\xa0\x1c\x85ü'),
    *(b"", b"\xff", b"\0", b"nan", b"inf", b"1e999", b"1e308", b",,,,,\n", b"12:00:00", b" mm"),
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 3), st.sampled_from(SPLINTERS)), max_size=4
)


def damaged(sample, changes):
    data = sample.encode()
    for share, cut, splinter in changes:
        at = int(share * len(data))
        data = data[:at] + splinter + data[at + cut :]
    return data


def both_paths(path):
    """What the fast path reads, and if that is anything, what the tolerant one does."""
    with text.open_text(path) as opened:
        sheet = find_sheet(opened, range_log.is_header)
        if sheet is None or "vehicle" not in (found := find_columns(sheet)):
            return None, None
        names = [found.pop("vehicle").index]
        fast = read_plain_numbers(sheet, found, names)
        try:
            return fast, fast and read_tolerantly(sheet, found, names)
        except InputError as error:
            raise AssertionError(error) from None


def assert_paths_agree(path):
    try:
        fast, slow = both_paths(path)
    except InputError:
        return
    if fast is not None:
        numbers, [labels] = slow
        for name, values in numbers.items():
            assert_array_equal(fast[0][name], values)
        [ours] = fast[1]
        assert [ours.names[k] for k in ours.codes] == [labels.names[k] for k in labels.codes]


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
        assert_array_equal(stream.range, fleet[stream.name])


@seeded
@given(edits)
def test_the_fast_path_reads_what_the_tolerant_one_does_or_nothing(tmp_path, changes):
    assert_paths_agree(write(tmp_path, damaged(LOG, changes)))


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "1.23.0", reason="has no fast parser")
@pytest.mark.parametrize("miss", ["inf", "", ".inf"])
def test_a_clean_log_takes_the_fast_path_in_chunks(tmp_path, monkeypatch, miss):
    monkeypatch.setattr(text, "CHUNK_BYTES", 2000)
    rows = [f"car_{k % 3}{'x' * (k // 70)},{k},{miss},{1 + k // 600 * k},1,9" for k in range(900)]
    path = write(tmp_path, "\r\n".join([HEADER, *rows]))
    assert both_paths(path)[0] is not None
    assert_paths_agree(path)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "1.23.0", reason="has no fast parser")
def test_decimal_commas_take_the_fast_path_and_leave_names_alone(tmp_path):
    table = LOG.replace(",", ";").replace(".", ",").replace("car_2", "a.b,c")
    assert "a.b,c" in both_paths(write(tmp_path, table))[0][1][0].names
    assert_paths_agree(write(tmp_path, table))


@seeded
@given(edits)
def test_the_paths_agree_on_decimal_commas(tmp_path, changes):
    assert_paths_agree(write(tmp_path, damaged(LOG.replace(",", ";").replace(".", ","), changes)))


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "1.23.0", reason="has no fast parser")
@pytest.mark.parametrize("odd", ["# lunch", HEADER, ",,,,,"])
def test_an_odd_line_slows_only_its_chunk(tmp_path, monkeypatch, odd):
    monkeypatch.setattr(text, "CHUNK_BYTES", 2000)
    monkeypatch.delattr(tolerant, "read_tolerantly")
    rows = [f"Wagen ü,{k},{k / 100},1,1,9" for k in range(900)]
    lines = [HEADER, *rows[:400], odd, *rows[400:]]
    [stream] = read(tmp_path, "\n".join(lines)).streams
    assert stream.name == "Wagen ü"
    assert_array_equal(stream.range, np.arange(900) / 100)
    with pytest.raises(InputError, match="line 903: range 'far'"):
        read(tmp_path, "\n".join([*lines, "a,1,far,1,1,9"]))


@seeded
@given(st.integers(1000, 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_thousands_separators_are_understood(whole, marks):
    cell = f"{whole:,}.25".translate(str.maketrans(",.", marks))
    assert cells.number(cell, marks[1], units.TIME) == whole + 0.25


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
