"""Holds every outline of a result against a simulated scene. docs/accuracy.md has the terms."""

from itertools import combinations, product

import numpy as np
from shapely.geometry import LinearRing, Polygon
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from truth import deviations, farthest_unseen, points_met

from fixedsense_ros._model.plane import as_complex, distances, sides_of
from fixedsense_ros._simulation.scoring import WRONG, align, diameter

RIGHT = 0.02  # of the diameter; a drive's track is fitted too, so this is twice the passes' bound
WIDEST_OPENING = 0.1  # likewise
POST = 0.1  # of the target's diameter; a smaller outline is judged only if it is called the target
REFUTING = 3  # vehicles that must see the wall behind a lorry before the lorry counts as wrong
TOUCHING = 0.02  # of its own size; clutter that is nearer to the target looks like a part of it
MITRE = 2  # shapely's join style


def judge(result, simulation, town=False):
    """Counts of the true outlines, and a sentence for each wrong one.

    In a town, every building counts by itself whatever the status, and any may be the target.
    """
    truth, said = simulation.truth, result.polygons
    targets = [*truth.polygons, *with_unrefuted_clutter(simulation)]
    fences = [] if truth.enclosure is None else [truth.enclosure]
    real = {"solid": list(truth.neighbours), "room": fences}
    real[truth.kind] += targets
    complete, least = result.status == "complete", POST * diameter(truth.polygons[:1])

    wrong, matched = [], {}
    for k, polygon in enumerate(said):
        is_target = complete and k == 0
        if diameter([polygon.vertices]) < least and not is_target:
            continue
        truths = real[polygon.kind]
        matches = matching(polygon, truths + shut(polygon, truths))
        if not matches:
            wrong.append(f"outline {k + 1} matches no {polygon.kind}{nearest(polygon, truths)}")
            continue
        matched[k] = matches
        allowed = [x for x in truths if diameter([x]) >= least] if town else targets
        if is_target and not (
            polygon.kind == truth.kind and matching(polygon, allowed + shut(polygon, allowed))
        ):
            wrong.append(f"a {polygon.kind} beside the target is called the target")
    for k in out_of_place(said, matched):
        wrong.append(f"outline {k + 1} is out of place")
        del matched[k]
    if complete and not said:
        wrong.append("it is complete without an outline")

    case = {"asked": len(truth.polygons), "wrong": wrong, "errors": []}
    case |= dict.fromkeys(("covered", "right", "close", "lengths", "within_2sd"), 0)
    for index, vertices in enumerate(truth.polygons):
        offers = [
            (motion.error, k)
            for k, matches in matched.items()
            for true, motion in matches
            if true is vertices and (town or (complete and not wrong))
        ]
        is_covered = farthest_unseen(simulation, index) <= RIGHT
        case["covered"] += is_covered
        case["close"] += bool(offers)
        error, k = min(offers, default=(np.inf, 0))
        if is_covered and error <= RIGHT:
            lengths, _ = deviations(said[k], vertices)
            case["right"] += 1
            case["errors"].append(error)
            case["lengths"] += len(lengths.true)
            case["within_2sd"] += int(lengths.within_two_sd.sum())
    return case


def matching(polygon, truths):
    """Each true outline that the polygon lies on within WRONG, with the motion that shows it."""
    size = diameter([polygon.vertices])
    alike = [true for true in truths if abs(size / diameter([true]) - 1) <= 2 * WRONG]
    laid = [(true, align([polygon.vertices], [true])) for true in alike]
    return [(true, motion) for true, motion in laid if motion.error <= WRONG]


def nearest(polygon, truths):
    if not truths:
        return ""
    size = diameter([polygon.vertices])
    true = min(truths, key=lambda true: abs(diameter([true]) - size))
    error = align([polygon.vertices], [true]).error
    return f" ({len(polygon.vertices)} vertices, {error:.1%} off one of {len(true)})"


def shut(polygon, truths):
    """What the truths become once gaps as wide as the polygon's openings are shut.

    The polygon must state an opening for each gap that changes the outline by more than WRONG.
    """
    widest = np.hypot(*np.diff(polygon.openings, axis=1).T).max(initial=0)
    size = diameter([polygon.vertices])
    if not 0 < widest <= WIDEST_OPENING * size:
        return []
    real = unary_union([Polygon(true) for true in truths])
    reach = widest * (0.75 if polygon.kind == "solid" else -0.75)
    whole = real.buffer(reach, join_style=MITRE).buffer(-reach, join_style=MITRE)
    gaps = parts(whole.symmetric_difference(real).buffer(-1e-6 * size))
    found = []
    for part in parts(whole):
        rim = part.exterior.buffer(WRONG * size)
        deep = [gap for gap in gaps if rim.intersects(gap) and not rim.contains(gap)]
        if len(deep) <= len(polygon.openings):
            found.append(vertices_of(part))
    return found


def with_unrefuted_clutter(simulation):
    """The target with a lorry as a part of it, if too few vehicles saw the wall behind that."""
    truth, found = simulation.truth, []
    target, size = Polygon(truth.polygons[0]), diameter(truth.polygons[:1])
    for ring in truth.clutter:
        gap = Polygon(ring).distance(target)
        if gap < TOUCHING * diameter([ring]):
            body = sides_of(as_complex(ring))
            walls = sides_of(as_complex(truth.polygons[0]))
            behind = body[distances(body.mean(axis=1), walls).min(axis=1).argmin()]
            inner = behind + np.diff(behind) * [[0.1, -0.1]]
            met = zip(simulation.streams, points_met(simulation), strict=True)
            near = 2 * gap + 1e-6 * size
            witnesses = {s.vehicle for s, (at, _) in met if (distances(at, inner) < near).sum() > 1}
            if len(witnesses) < REFUTING:
                joined = target.union(Polygon(ring).buffer(2 * gap, join_style=MITRE))
                found += map(vertices_of, parts(joined))
    return found


def out_of_place(said, matched):
    """The outlines that the motion which places the most of them leaves off their buildings."""
    if len(matched) < 2:
        return []
    ours = {k: said[k].vertices for k in matched}
    slack = WRONG * diameter(list(ours.values()))

    def strays(motion):
        placed = {k: LinearRing(motion.apply(vertices)) for k, vertices in ours.items()}
        return [
            k
            for k, ring in placed.items()
            if all(ring.hausdorff_distance(LinearRing(true)) > slack for true, _ in matched[k])
        ]

    # A symmetric outline's own motion is only one of several, so pairs propose theirs too.
    def motions():
        yield from (motion for matches in matched.values() for _, motion in matches)
        for a, b in combinations(matched, 2):
            for (first, _), (second, _) in product(matched[a], matched[b]):
                if first is not second:
                    yield align([ours[a], ours[b]], [first, second])

    fewest = list(matched)
    for motion in motions():
        if not (fewest := min(fewest, strays(motion), key=len)):
            break
    return fewest


def parts(shape):
    return [part for part in getattr(shape, "geoms", [shape]) if part.area > 0]


def vertices_of(shape):
    return np.array(orient(shape).exterior.coords)[:-1]
