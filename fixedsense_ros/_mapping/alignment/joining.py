"""Lays drives that know nothing of each other into common frames, the surest first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ..._model.stopping import stop_if_asked
from ..settings import SETTINGS
from .groups import Group
from .views import CUT, Placement, View, placements


def joined(views: Sequence[View]) -> list[Group]:
    """The groups, the largest first."""
    left = sorted(range(len(views)), key=lambda k: -_worth(views[k]))
    groups: list[Group] = []
    while left:
        best = _likeliest(views, left, SETTINGS.branches if not groups else 1)
        left = [k for k in left if k not in best.members]
        # Two groups may share enough although no drive of either does.
        for number, other in enumerate(groups if len(best.members) > 1 else ()):
            if places := _places(best.view, other) or _places(best.view, _looser(other)):
                groups[number] = other.united(best, places[0])
                break
        else:
            groups.append(best)
    groups.sort(key=lambda group: -sum(_worth(views[k]) for k in group.members))
    first = _revised(groups[0], views, [k for group in groups[1:] for k in group.members])
    others = [group.without(*first.members) for group in groups[1:]]
    others += [
        Group.alone(k, views[k], first.strain) for k in groups[0].without(*first.members).members
    ]
    groups = [group for group in (first, *others) if group.members]
    return sorted(groups, key=lambda group: -sum(_worth(views[k]) for k in group.members))


def _likeliest(views: Sequence[View], numbers: Sequence[int], branches: int) -> Group:
    """The group that grows from the first drive. The first way to grow chooses the strain."""
    seed, *every = numbers
    left = every if views[seed].turns else every[: SETTINGS.searched]
    best, others = Group.alone(seed, views[seed], SETTINGS.strains[0]), iter(list[Group]())
    for strain in SETTINGS.strains:
        ways = _grown(Group.alone(seed, views[seed], strain), views, left)
        group = _with_stragglers(next(ways), views, left)
        if group.evidence > best.evidence:
            best, others = group, ways
        elif best.evidence:
            break
        if all(_is_beyond_doubt(best, k) for k in left):
            break
    rivals = (_with_stragglers(way, views, left) for way in islice(others, branches - 1))
    best = max([best, *rivals], key=lambda group: group.evidence)
    return next(_grown(best, views, every)) if len(every) > len(left) else best


def _is_beyond_doubt(group: Group, number: int) -> bool:
    member = group.members.get(number)
    return bool(member and member.view.is_long and member.place.evidence > 2 * SETTINGS.sure)


def _with_stragglers(group: Group, views: Sequence[View], numbers: Sequence[int]) -> Group:
    """Errors add up round a ring, so the few drives that would close it need more tolerance."""
    left = [k for k in numbers if k not in group.members]
    for number in left if len(left) < min(SETTINGS.fleet, len(group.members)) else ():
        if places := _places(views[number], _looser(group)):
            group = group.with_view(number, views[number], places[0])
    return group


def _looser(group: Group) -> Group:
    return replace(group, strain=SETTINGS.learning * group.strain)


def _grown(group: Group, views: Sequence[View], left: Sequence[int]) -> Iterator[Group]:
    """Each way to go on. Where the next step is not sure, the search branches."""
    while True:
        stop_if_asked()
        offers = {
            k: found for k in left if k not in group.members and (found := _places(views[k], group))
        }
        if not offers:
            yield group
            return
        order = sorted(offers, key=lambda k: -_sureness(offers[k]))
        least, start = max(_sureness(offers[order[0]]) / 2, SETTINGS.sure), group
        for k in order:
            is_stale = len(group.labels[0]) > len(start.labels[0])
            if _sureness(offers[k]) < least and (
                least > SETTINGS.sure or is_stale or offers[k][0].extends
            ):
                continue
            places = _places(views[k], group) if is_stale else offers[k]
            if places and (_sureness(places) >= least or not is_stale):
                group = group.with_view(k, views[k], places[0])
        if group is start:
            break
    tried: list[complex] = []
    best = max(found[0].evidence for found in offers.values())
    for k in order:
        for place in offers[k]:
            mark = (
                views[k].edges.sides[place.matches < 0].sum()
                * place.turn
                / max(2 * (place.matches < 0).sum(), 1)
                + place.shift
            )
            if place.evidence > best - SETTINGS.sure / 2 and all(
                abs(mark - each) > 2 * views[k].size for each in tried
            ):
                tried.append(mark)
                yield from islice(
                    _grown(group.with_view(k, views[k], place), views, left), SETTINGS.branches // 3
                )


def _places(view: View, group: Group) -> list[Placement]:
    """Where a view may lie, the best first. One wall that fits in two places tells nothing."""
    found = placements(view, group.view, group.strain)
    if len(view.edges) == 1 and len(found) > 1 and _lead(found) < SETTINGS.evidence:
        return []
    if view.is_long and any(_is_a_repeat(view, found[0], other) for other in found[1:]):
        return []
    # A long drive is bent, and meets what comes and goes, so its true place has conflicts too.
    return [
        place
        for place in found
        if place.evidence > SETTINGS.evidence + place.conflict
        or (
            view.turns
            and place.evidence > SETTINGS.sure
            and np.sum(place.matches >= 0) > SETTINGS.least_votes
        )
    ]


def _is_a_repeat(view: View, best: Placement, other: Placement) -> bool:
    """Among equal houses, the place with most overlap is no likelier than the others.

    There a drive has a place only if all of it fits, and clearly best. A turn that lays all of it
    on itself, as round a box, makes no difference.
    """
    if other.support < max(best.support / 3, 2 * SETTINGS.sure):
        return False
    length, is_as_good = np.abs(view.edges.spans), other.faults < 1.5 * best.faults + 2
    is_part = length[best.matches < 0].sum() > SETTINGS.gap * length.sum()
    if abs(other.turn - best.turn) > SETTINGS.square:
        return is_part and is_as_good
    apart = abs((other.turn - best.turn) * view.edges.sides.mean() + other.shift - best.shift)
    return apart > SETTINGS.slip / 2 and (is_part or is_as_good)


def sure_place(view: View, group: Group) -> Placement | None:
    places = _places(view, group) or _places(view, _looser(group))
    return places[0] if places and _lead(places) > SETTINGS.sure else None


def _lead(places: Sequence[Placement], share: float = 1.0) -> float:
    return places[0].evidence - share * max([0, *(other.evidence for other in places[1:])])


def _sureness(places: Sequence[Placement]) -> float:
    return _lead(places, 0.7) / (1 + places[0].conflict / SETTINGS.conflict)


def _revised(group: Group, views: Sequence[View], strangers: Sequence[int]) -> Group:
    """Each drive is placed again among all the others, which know more than when it came."""
    for number in [
        *sorted(group.members, key=lambda k: group.members[k].place.evidence),
        *strangers,
    ]:
        stop_if_asked()
        others = group.without(number)
        if len(others.members) > 1 and not _is_beyond_doubt(group, number):
            # Some drives have larger errors than most.
            places = _places(views[number], others) or _places(views[number], _looser(others))
            is_placed = places and (
                places[0].evidence > SETTINGS.sure or _lead(places) > SETTINGS.evidence
            )
            group = others.with_view(number, views[number], places[0]) if is_placed else others
    return group


def _worth(view: View) -> float:
    return float(np.abs(view.edges.spans).sum() * np.sqrt(1 + (view.edges.kind > CUT).sum()))
