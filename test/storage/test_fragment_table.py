from dataclasses import replace

import numpy as np
import pytest
from numpy.lib import recfunctions

from fixedsense_ros._drives import split_passes
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import Conditions, paper_fleet, paper_shape, street_passes
from fixedsense_ros._storage import ROW, TableError, from_rows, to_rows

from .samples import content, fragment

FLOATS = [name for name in ROW.names if ROW[name].kind == "f"]


def test_a_table_gives_back_every_bit():
    blind = fragment(pass_id=2, pieces=0, misses_inferred=True, opens_track=False)
    blank = replace(blind, pass_id=3, clearings=blind.clearings[:0])
    sent = [fragment(2**63 - 1, 2**62 + 5), blind, blank, fragment(pieces=7)]
    table = from_rows(to_rows(sent, epoch=9))
    assert content(table.fragments) == content(sent)
    assert (table.refused, table.epoch) == ([], 9)


@pytest.mark.parametrize(
    ("drive", "conditions"),
    [
        (paper_fleet, Conditions()),
        (street_passes, Conditions(wild=0.01, dropouts=0.02, cone=0.035, stops=0.3, scale=0.01)),
        (street_passes, Conditions(wild=1.0)),
    ],
)
def test_whatever_the_segmentation_makes_gets_through_the_door(drive, conditions):
    streams = drive([paper_shape("building_b")], 20, 0, conditions).streams
    sent = segment_passes([one for stream in streams for one in split_passes(stream).passes])
    assert sent
    assert content(from_rows(to_rows(sent)).fragments) == content(sent)


@pytest.mark.parametrize("value", [np.nan, -np.inf, -1e300, 1e300])
@pytest.mark.parametrize("column", FLOATS)
def test_a_pass_with_an_impossible_number_is_refused_alone(column, value):
    rows = to_rows([fragment(1), fragment(2), fragment(3)])
    rows[column][rows["stream_low"] == 2] = value
    table = from_rows(rows)
    assert [one.stream_id for one in table.fragments] == [1, 3]
    assert len(table.refused) == 1 and "0000000000000002" in table.refused[0]


@pytest.mark.parametrize(
    ("column", "value"), [("noise", 0), ("count", 0), ("end_kind", 3), ("pass_high", 2**31)]
)
def test_a_pass_that_breaks_the_core_s_assumptions_is_refused(column, value):
    rows = to_rows([fragment()])
    rows[column] = value
    assert not from_rows(rows).fragments


def test_a_newer_table_is_refused_with_the_remedy():
    rows = to_rows([fragment()])
    rows["version"] = 2
    with pytest.raises(TableError, match="version 2.*upgrade"):
        from_rows(rows)


def test_a_table_must_begin_with_a_pass_and_have_every_column():
    rows = to_rows([fragment()])
    with pytest.raises(TableError, match="not passes"):
        from_rows(rows[1:])
    with pytest.raises(TableError, match="no field 'noise'"):
        from_rows(rows[[name for name in ROW.names if name != "noise"]])


def test_columns_are_found_by_name_and_unknown_ones_ignored():
    rows = to_rows([fragment()])[list(reversed(ROW.names))]
    rows = recfunctions.append_fields(rows, "later", np.ones(len(rows)), usemask=False)
    assert content(from_rows(rows).fragments) == content([fragment()])
