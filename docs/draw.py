"""Redraws the manual's simulated pictures, or with a folder, the README's real ones."""

import argparse
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image

from fixedsense_ros._census.probability import Sensors, edge_probability, vertex_probability
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.fragment import End
from fixedsense_ros._simulation import REGION_RADIUS, street_passes
from fixedsense_ros._simulation.scoring import align
from fixedsense_ros._solve import fragments_in, segmented, solve

IMAGES = Path(__file__).parent / "images"
BUILDING = np.array(
    [(0, 0), (30, 0), (30, 11), (25, 17), (19, 17), (19, 11), (9, 11), (9, 14), (0, 14)], float
)
COLOURS = colormaps["Paired"].colors[:10] + ("teal", "brown")
# Each picture's recording, source and licence.
REAL = {
    "building.png": (
        "csail",
        "MIT CSAIL, recorded by Cyrill Stachniss (Radish)",
        "reportedly CC BY",
    ),
    "street.png": ("nuscenes_0655", "nuScenes, H. Caesar et al., © Motional", "CC BY-NC-SA 4.0"),
}


def draw_world(axes, simulation):
    (building,) = simulation.truth.polygons
    axes.fill(*building.T, color="0.8")
    for track, colour in zip(simulation.truth.tracks, COLOURS, strict=True):
        start, end = ((place.real, place.imag) for place in track.position[[0, -1]])
        axes.plot(*np.transpose([start, end]), color=colour, lw=1)
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": colour})


def draw_traces(axes, passes):
    for k, (one, colour) in enumerate(zip(passes, COLOURS, strict=True)):
        hit = np.isfinite(one.range)
        along, ranges = one.distance[hit], one.range[hit]
        cell = 62 * (k % 3), -50 * (k // 3)
        axes.plot(along - along[0] + cell[0], ranges - ranges.min() + cell[1], ".", c=colour, ms=1)


def draw_fragments(axes, fragments):
    for k, (fragment, colour) in enumerate(zip(fragments, COLOURS, strict=True)):
        pieces = fragment.pieces
        ends = np.stack([pieces["start"], pieces["end"]])
        ends += 36 * (k % 4) - 42j * (k // 4) - ends.mean()
        axes.plot(ends.real, ends.imag, color=colour, lw=2)
        vertices = ends[np.stack([pieces["start_kind"], pieces["end_kind"]]) != End.CUT]
        axes.plot(vertices.real, vertices.imag, "k.", ms=3)


def draw_outline(axes, result, truth):
    """The target, or else the longest chain with its gap left open."""
    is_complete = result.status == "complete"
    vertices = (result.polygons if is_complete else result.chains)[0].vertices
    ring = align([vertices], truth).apply(vertices)
    if is_complete:
        axes.fill(*ring.T, facecolor="#dbe9f6", edgecolor="#1f5f9f", lw=2)
    else:
        print(f"steps.png is {result.status}: {result.reason}", file=sys.stderr)
        axes.plot(*ring.T, color="#1f5f9f", lw=2)
    axes.plot(*ring.T, "k.")
    axes.margins(0.15)


def draw_passes():
    simulation = street_passes([BUILDING], len(COLOURS), seed=3)
    drives = segmented(one for s in simulation.streams for one in find_drives([s]).drives)
    fragments = fragments_in(drives)
    passes = [fragment.source for fragment in fragments]
    result, truth = solve(drives), list(simulation.truth.polygons)

    figure = Figure(figsize=(13, 3.7), constrained_layout=True)
    panels = figure.subplots(1, 4)
    draw_world(panels[0], simulation)
    draw_traces(panels[1], passes)
    draw_fragments(panels[2], fragments)
    draw_outline(panels[3], result, truth)
    titles = [
        "12 passes, poses unknown",
        "Range against distance",
        "Pieces of wall, and their vertices",
        "The outline" if result.status == "complete" else "The outline, as far as it was seen",
    ]
    for axes, title in zip(panels, titles, strict=True):
        axes.set_aspect("equal", "datalim")
        axes.set_title(title, fontsize=12)
        axes.axis("off")
    figure.savefig(IMAGES / "steps.png", dpi=100)


def draw_probability():
    """The paper's figure, for its triangle and its range of 100 m."""
    figure = Figure(figsize=(7, 3.8), constrained_layout=True)
    axes, degrees = figure.subplots(), np.linspace(0.01, 179.99, 361)
    sensors = Sensors(np.radians(degrees), np.full(len(degrees), 100.0), REGION_RADIUS)
    for k, (length, angle) in enumerate([(50, 30), (86.6, 60), (100, 90)]):
        axes.plot(degrees, edge_probability(sensors, length), f"C{k}", label=f"edge of {length} m")
        chance = vertex_probability(sensors, np.radians(angle))
        axes.plot(degrees, chance, f"C{k}--", label=f"corner of {angle}°")
    axes.set(xlabel="beam angle (degrees)", ylabel="chance that one vehicle sees it")
    axes.set(xticks=range(0, 181, 30), xlim=(0, 180), ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(IMAGES / "paper-probability.png", dpi=80)


def draw_walkthrough(page):
    """Runs the page's own commands, so that its pictures are what a reader gets."""
    commands = re.findall(r"^fixedsense (simulate .*|.* --plot .*)", page.read_text("utf-8"), re.M)
    with TemporaryDirectory() as folder:
        for command in commands:
            words = [sys.executable, "-m", "fixedsense_ros", *shlex.split(command, comments=True)]
            subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for picture in Path(folder).glob("*.png"):
            keep(picture)


def draw_real(recordings):
    sys.path.insert(0, str(IMAGES.parents[1] / "benchmarks"))
    from recordings import measure
    from timing import estimate

    for name, (folder, source, licence) in REAL.items():
        folder = recordings / folder
        about = json.loads((folder / "about.json").read_text("utf-8"))
        about |= {"source": source, "licence": licence}
        result = json.loads(estimate(min(folder.glob("log.*"))).output)
        measure(result, np.load(folder / "reference.npz"), about, IMAGES / name)
        keep(IMAGES / name)


def keep(picture):
    # A palette takes a third of the bytes, and a line drawing needs no more.
    small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(IMAGES / picture.name, optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    names = " and ".join(folder for folder, _, _ in REAL.values())
    text = f"holds {names}, as benchmarks/recordings.py takes them"
    parser.add_argument("folder", nargs="?", type=Path, help=text)
    if folder := parser.parse_args().folder:
        draw_real(folder)
    else:
        draw_passes()
        draw_probability()
        for name in ("guides/robot.md", "guides/fleet.md", "segmentation.md"):
            draw_walkthrough(IMAGES.parent / name)


if __name__ == "__main__":
    main()
