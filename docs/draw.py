"""Redraws the manual's pictures, or with a log, the picture of the real flight."""

import argparse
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

from fixedsense_ros import estimate_log
from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.fragment import End
from fixedsense_ros._report.plot import save_plot
from fixedsense_ros._simulation import street_passes
from fixedsense_ros._simulation.scoring import align
from fixedsense_ros._solve import fragments_in, segmented, solve

IMAGES = Path(__file__).parent / "images"
BUILDING = np.array(
    [(0, 0), (30, 0), (30, 11), (25, 17), (19, 17), (19, 11), (9, 11), (9, 14), (0, 14)], float
)
COLOURS = colormaps["Paired"].colors[:10] + ("teal", "brown")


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


def draw_walkthrough(page):
    """Runs the page's own commands, so that its pictures are what a reader gets."""
    commands = re.findall(r"^fixedsense (simulate .*|.* --plot .*)", page.read_text("utf-8"), re.M)
    with TemporaryDirectory() as folder:
        for command in commands:
            words = [sys.executable, "-m", "fixedsense_ros", *shlex.split(command, comments=True)]
            subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        for picture in Path(folder).glob("*.png"):
            keep(picture)


def draw_flight(log):
    path = IMAGES / "flight.png"
    save_plot(estimate_log(log), path)
    keep(path)


def keep(picture):
    # A palette takes a third of the bytes, and a line drawing needs no more.
    small = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(IMAGES / picture.name, optimize=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", nargs="?", help="the range log of the README's flight")
    log = parser.parse_args().log
    IMAGES.mkdir(exist_ok=True)
    if log:
        draw_flight(log)
    else:
        draw_passes()
        for name in ("robot.md", "fleet.md"):
            draw_walkthrough(IMAGES.parent / "guides" / name)


if __name__ == "__main__":
    main()
