from dataclasses import replace

from fixedsense_ros._model.drive import Gap
from fixedsense_ros._storage import Store

from .samples import stretch

ROOM = 50_000  # a thousand stretches


def filled(stretches, store=None):
    store = Store(ROOM) if store is None else store
    for one in filter(store.is_new, stretches):
        store.add(one)
    return store


def test_a_stretch_is_new_only_for_rates_or_readings_that_are_not_kept():
    store = filled(map(stretch, (0, 2, 3)))
    assert [store.is_new(stretch(index)) for index in range(5)] == [False, True, False, False, True]
    late = replace(stretch(2), sensors=tuple(replace(s, stream_id=9) for s in stretch().sensors))
    assert store.is_new(late) and not store.is_new(stretch(2, readings=0))


def test_a_drive_that_did_not_change_is_the_same_object():
    store = filled([stretch(vehicle=1), stretch(vehicle=2)])
    first, second = store.drives()
    again = filled([stretch(1, vehicle=2)], store).drives()
    assert again[0] is first and again[1].key == second.key and len(again[1].range) == 40


def test_a_withdrawn_drive_stays_away_in_any_order():
    withdrawal = stretch(readings=0, withdraws=True)
    for sent in [stretch(), withdrawal, stretch(1)], [withdrawal, stretch(), stretch(1)]:
        store = filled([*sent, stretch(drive=2)])
        assert [drive.key for drive in store.drives()] == [(1, 2)] and store.readings == 20


def test_gaps_are_let_go_also_of_the_parts_that_earlier_gaps_have_left():
    store = filled(map(stretch, range(30)))
    assert len(store.let_go(Gap(store.drives()[0].key, 4.5, 10.0))) == 5
    tail = max(store.drives(), key=lambda drive: drive.origin)
    assert tail.origin == 10 and len(store.let_go(Gap(tail.key, 15.0, 25.0))) == 10
    assert sorted(drive.origin for drive in store.drives()) == [0, 10, 25]
    assert store.readings == 15 * 20 and not store.crowded_out


def test_a_vehicle_that_floods_pushes_out_only_its_own_and_that_is_counted():
    store = filled(map(stretch, range(10)))
    filled((stretch(vehicle=2, drive=k) for k in range(3000)), store)
    assert len(store.drives()[0].range) == 200 and store.readings == 20_000
    assert store.readings + store.crowded_out == 3010 * 20


def test_of_a_fleet_too_large_the_newest_drives_stay_whole():
    store = filled(stretch(index, vehicle) for vehicle in range(600) for index in range(2))
    assert [(d.vehicle_id, len(d.range)) for d in store.drives()] == [
        (k, 40) for k in range(100, 600)
    ]
