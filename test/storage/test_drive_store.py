from dataclasses import replace

from fixedsense_ros._storage import DriveStore

from .samples import content, stretch

LIMIT = 1000  # fifty stretches


def filled(stretches, store=None):
    store = DriveStore(LIMIT) if store is None else store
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


def test_an_endless_drive_keeps_its_beginning_and_its_newest_part():
    store = filled(map(stretch, range(100)))
    [head] = [drive for drive in store.drives() if drive.drive_id == 1]
    for index in range(100, 1000):
        assert filled([stretch(index)], store).readings <= LIMIT
    drives = {drive.drive_id == 1: drive for drive in store.drives()}
    assert len(store.drives()) == 2 and content([drives[True]]) == content([head])
    assert drives[False].range[-1] == stretch(999).range[-1] and len(drives[False].range) > 100
    assert store.readings + store.let_go == 20_000


def test_a_vehicle_that_floods_with_drives_pushes_out_only_its_own():
    store = filled(map(stretch, range(10)))
    filled((stretch(vehicle=2, drive=k) for k in range(1000)), store)
    assert len(store.drives()[0].range) == 200 and store.readings <= 200 + 2 * LIMIT


def test_a_fleet_stays_within_the_budget_and_keeps_drives_that_are_worth_solving():
    store = filled(stretch(index, vehicle) for index in range(60) for vehicle in range(8))
    assert store.readings <= 4 * LIMIT and len(store) == 8
    filled((stretch(index, vehicle) for vehicle in range(8, 200) for index in range(9)), store)
    assert store.readings <= 4 * LIMIT and {len(drive.range) for drive in store.drives()} == {180}
