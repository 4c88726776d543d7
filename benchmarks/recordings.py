"""Maps recordings, and measures each map against its reference. docs/accuracy.md has the terms.

    python benchmarks/recordings.py recordings/* --pictures pictures

Each recording is a folder:

log.*           anything that `fixedsense estimate` reads, such as log.csv.gz
reference.npz   track    (n, 4) time, x, y and heading, with the times rising
                walls    (n, 2) points on everything that is there
                met      (n, 2) those of them that the log's beams met
about.json      tolerance        m, within which a drawn wall is right
                source, licence  the picture's credit
                arguments        optional: flags for `fixedsense estimate`
                outlines         optional: [{kind, vertices}] that should be found
                starts           optional: for each vehicle, the track's time at its own time 0
                stretch          optional: m of track that are aligned at a time, in a large map
"""

import json
import shlex
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LinearRing
from timing import add_against, apart, estimate, parser_for, print_headings, print_row

from fixedsense_ros._model import plane
from fixedsense_ros._model.plane import as_complex, as_xy, points_on, rigid_motion, sides_of

HEADINGS = "Recording", "In one map", "Track error", "On a wall", "Covered", "Outlines", "False"
HEADINGS += "Driven, s", "CPU s", "CPU / driven", "MB"
STEPS = 4  # points on a drawn wall, for each tolerance of its length
SHORTEST = 2  # tolerances; a shorter edge covers nothing, or a map of dots would score
ROUNDS = 20  # of moving the drawn walls onto the nearest real ones
# A labelled outline leaves out doors and furniture, so a share of it may be farther off.
NEAR, MOSTLY = 0.03, 0.9  # of its diameter; of its length
REAL = 0.75  # a polygon with less of its length within two tolerances of real walls is false


@dataclass(frozen=True)
class Placed:
    """One map in the reference's frame, as complex m."""

    walls: np.ndarray  # points along the edges that were seen
    is_long: np.ndarray  # for each of them, whether its edge can cover anything
    rings: list  # (kind, vertices) of each polygon
    tracks: list
    errors: np.ndarray  # of the tracks, after one rotation and shift


def nearest(points, others):
    """The distance from each point to the nearest of the others, and its index."""
    return cKDTree(as_xy(others)).query(as_xy(points))


def drawn_walls(one_map, step):
    """Points on all that the map claims to have seen, and the length of each one's edge."""
    edges, doors = [np.empty((0, 2), complex)], [np.empty((0, 2), complex)]
    for wall in one_map["polygons"] + one_map["chains"]:
        seen = np.flatnonzero(wall["edge_passes"])
        edges.append(sides_of(as_complex(np.array(wall["vertices"])))[seen])
        doors.append(as_complex(np.reshape(wall.get("openings", []), (-1, 2, 2))))
    edge, points = points_on(edges := np.concatenate(edges), step)
    is_wall = plane.distances(points, np.concatenate(doors)).min(axis=1, initial=np.inf) > step / 10
    return points[is_wall], np.abs(np.diff(edges))[edge[is_wall], 0]


def paired_tracks(one_map, true_track, starts):
    """For each drive, (2, n): the estimated and the true place at each time of the reference."""
    for track in one_map["tracks"]:
        times = np.add(track["times"], starts.get(track["vehicle"], 0.0))
        true = true_track[(true_track[:, 0] >= times[0]) & (true_track[:, 0] <= times[-1])]
        if len(true):
            ours = np.interp(true[:, 0], times, as_complex(np.array(track["poses"])))
            yield np.array([ours, as_complex(true[:, 1:])])


def onto_walls(motion, walls, real, tolerance):
    """The motion, as coefficients for np.polyval, refined by iterative closest points."""
    for reach in np.linspace(3 * tolerance, tolerance, ROUNDS):
        gap, match = nearest(np.polyval(motion, walls), real)
        if np.count_nonzero(close := gap < reach) > STEPS:
            motion = rigid_motion(walls[close], real[match[close]])
    return motion


def place(one_map, reference, about):
    """By the tracks: a stretch at a time, or as a whole and then the last bit by the walls."""
    if not (drives := list(paired_tracks(one_map, reference["track"], about.get("starts", {})))):
        return None
    tolerance, whole = about["tolerance"], np.hstack(drives)
    walls, lengths = drawn_walls(one_map, tolerance / STEPS)
    if "stretch" in about:
        counts = (1 + np.abs(np.diff(true)).sum() // about["stretch"] for _, true in drives)
        pieces = [x for d, n in zip(drives, counts, strict=True) for x in np.array_split(d, n, 1)]
        motions = [rigid_motion(*piece) for piece in pieces]
    else:
        pieces = [whole]
        motions = [
            onto_walls(rigid_motion(*whole), walls, as_complex(reference["walls"]), tolerance)
        ]
    motion_at = np.repeat(motions, [piece.shape[1] for piece in pieces], axis=0)

    def moved(points):
        return np.polyval(motion_at[nearest(points, whole[0])[1]].T, points)

    rings = [(p["kind"], moved(as_complex(np.array(p["vertices"])))) for p in one_map["polygons"]]
    errors = np.abs(np.polyval(rigid_motion(*whole), whole[0]) - whole[1])
    tracks = [moved(ours) for ours, _ in drives]
    return Placed(moved(walls), lengths >= SHORTEST * tolerance, rings, tracks, errors)


def are_alike(ring, label, tolerance):
    near = max(NEAR * plane.diameter(label), tolerance)
    both = LinearRing(as_xy(ring)), LinearRing(as_xy(label))
    return both[0].distance(both[1]) < near and all(
        a.intersection(b.buffer(near)).length >= MOSTLY * a.length for a, b in (both, both[::-1])
    )


def measure(result, reference, about, picture=None):
    """The table's cells from "In one map" to "False"."""
    maps = [place(one, reference, about) for one in (result, *result["other_maps"])]
    if not (maps := [one for one in maps if one and len(one.walls)]):
        return "0%", "", "", "0%", "", ""
    tolerance, real = about["tolerance"], as_complex(reference["walls"])
    walls = np.concatenate([one.walls for one in maps])
    is_long = np.concatenate([one.is_long for one in maps])
    is_right = nearest(walls, real)[0] < tolerance
    rings, labels = [ring for one in maps for ring in one.rings], about.get("outlines", [])
    found = sum(
        any(
            kind == label["kind"]
            and are_alike(ring, as_complex(np.array(label["vertices"])), tolerance)
            for kind, ring in rings
        )
        for label in labels
    )
    gaps = (nearest(points_on(sides_of(ring), tolerance)[1], real)[0] for _, ring in rings)
    if picture:
        draw(picture, maps, walls, is_right, about)
    return (
        f"{min(len(maps[0].errors) / len(reference['track']), 1):.0%}",
        f"{np.sqrt(np.mean(np.concatenate([one.errors for one in maps]) ** 2)):.3f} m",
        f"{is_right.mean():.0%}",
        f"{np.mean(nearest(as_complex(reference['met']), walls[is_long])[0] < tolerance):.0%}",
        f"{found} of {len(labels)}" if labels else "",
        sum(np.mean(gap < 2 * tolerance) < REAL for gap in gaps),
    )


def draw(path, maps, walls, is_right, about):
    """Only the result is drawn, since a reference may not be ours to pass on."""
    from matplotlib.figure import Figure

    level = np.exp(-0.5j * np.angle(np.mean((walls - walls.mean()) ** 2)))  # its long way across

    def xy(points):
        return as_xy((points - walls.mean()) * level).T

    width, height = np.ptp(xy(walls), axis=1)
    figure = Figure((9, 1.3 + 8.3 * np.clip(height / width, 0.2, 0.7)), constrained_layout=True)
    axes = figure.subplots(subplot_kw={"aspect": 1, "adjustable": "datalim", "ylabel": "m"})
    for one in maps:
        for kind, ring in one.rings:
            axes.fill(*xy(ring), color="#dbe9f6", fill=kind == "solid")
        lines = [axes.plot(*xy(track), c="#e09a2f", lw=0.8, label="track") for track in one.tracks]
    wrong = f"wall that is over {about['tolerance']:g} m off"
    for shown, colour, label in (is_right, "#12355b", "wall"), (~is_right, "#d62839", wrong):
        axes.plot(*xy(walls[shown]), ".", c=colour, ms=2, mew=0)
        lines[0] += axes.plot([], c=colour, label=label)
    axes.legend(handles=lines[0], ncol=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    credit = f"Data: {about['source']} | Licence: {about['licence']}"
    axes.set_xlabel(textwrap.fill(credit, 170), fontsize=6.5, color="0.3", loc="left")
    figure.savefig(path, dpi=110)


def judge(folder, about, output, pictures):
    reference = dict(np.load(folder / "reference.npz"))
    picture = pictures and pictures / f"{folder.resolve().name}.png"
    return measure(json.loads(output), reference, about, picture), np.ptp(reference["track"][:, 0])


def report(folders, against=None, pictures=None):
    if pictures:
        pictures.mkdir(parents=True, exist_ok=True)
    print_headings(*HEADINGS, *["CPU / theirs"] * bool(against))
    costs = []

    def print_costs(name, cells, driven, cpu, theirs, memory=""):
        ratio = [f"{cpu / theirs:.2f}"] if against else []
        print_row(
            name, *cells, f"{driven:.0f}", f"{cpu:.1f}", f"{cpu / driven:.3f}", memory, *ratio
        )

    for folder in folders:
        about = json.loads((folder / "about.json").read_text("utf-8"))
        words = min(folder.glob("log.*")), *shlex.split(about.get("arguments", ""))
        ours = estimate(*words)
        theirs = estimate(*words, command=against).cpu if against else 0.0
        cells, driven = apart(judge, folder, about, ours.output, pictures)
        costs.append((driven, ours.cpu, theirs))
        print_costs(folder.resolve().name, cells, *costs[-1], f"{ours.memory:.0f}")
    if len(costs) > 1:
        print_costs("all", [""] * len(cells), *np.sum(costs, axis=0))


def add_options(parser):
    add_against(parser)
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="draw each map there")


def main():
    add_options(parser := parser_for(__doc__))
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    for folder in args.folders:
        for name in ("log.*", "reference.npz", "about.json"):
            if not any(folder.glob(name)):
                parser.error(f"{folder} has no {name}; --help describes a recording's folder")
    report(args.folders, args.against, args.pictures)


if __name__ == "__main__":
    main()
