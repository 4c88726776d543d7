"""The paper's three result figures, for paper.py.

``triangle`` maps (method, noisy) to the runs of each fleet size.
"""

import numpy as np
from matplotlib.figure import Figure

from fixedsense_ros._census.probability import Sensors, edge_probability, vertex_probability

LENGTHS, ANGLES = (50, 86.6, 100), (30, 60, 90)  # the triangle's, in m and degrees
COLOURS = {"census": "tab:blue", "assembly": "tab:orange"}
PART_COLOURS = ("tab:green", "tab:purple", "tab:brown")
DPI = 80


def draw_probability(path, max_range, radius):
    figure = Figure(figsize=(7, 3.8), constrained_layout=True)
    axes = figure.subplots()
    degrees = np.linspace(0.01, 179.99, 361)
    sensors = Sensors(np.radians(degrees), np.full(len(degrees), max_range), radius)
    for length, colour in zip(LENGTHS, PART_COLOURS, strict=True):
        axes.plot(degrees, edge_probability(sensors, length), c=colour, label=f"edge of {length} m")
    for angle, colour in zip(ANGLES, PART_COLOURS, strict=True):
        chance = vertex_probability(sensors, np.radians(angle))
        axes.plot(degrees, chance, "--", c=colour, label=f"vertex of {angle}°")
    axes.axvspan(0, 30, color="0.92", label="|sin θ| ≤ 0.5")
    axes.axvspan(150, 180, color="0.92")
    axes.set(xlabel="beam angle θ (degrees)", ylabel="detection probability", xlim=(0, 180))
    axes.set(xticks=range(0, 181, 30), ylim=(0, None))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=DPI)


def draw_wrong_counts(path, triangle):
    figure = Figure(figsize=(7, 3.4), constrained_layout=True)
    axes = figure.subplots()
    for (method, noisy), by_size in triangle.items():
        wrong = [np.mean([not run.counted for run in runs]) for runs in by_size.values()]
        label = method + (", with noise" if noisy else "")
        axes.plot(list(by_size), wrong, "x--" if noisy else "o-", c=COLOURS[method], label=label)
    _fleet_axis(axes, by_size)
    axes.set(ylabel="share of runs with a wrong\nor unknown count", ylim=(-0.04, 1.04))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=DPI)


def draw_accuracy(path, triangle):
    """As in the paper, only the runs with every count right take part."""
    figure = Figure(figsize=(2.5 * len(triangle) + 1, 5), constrained_layout=True)
    grid = figure.subplots(2, len(triangle), sharex=True, sharey="row", squeeze=False)
    parts = (("lengths", LENGTHS, " m"), ("angles", ANGLES, "°"))
    for column, ((method, noisy), by_size) in zip(grid.T, triangle.items(), strict=True):
        for axes, (part, values, unit) in zip(column, parts, strict=True):
            errors = [[getattr(r, part) for r in runs if r.counted] for runs in by_size.values()]
            sd = np.array([np.std(e, 0, ddof=1) if len(e) > 1 else [np.nan] * 3 for e in errors])
            for k, value in enumerate(values):
                axes.plot(list(by_size), sd[:, k], "o-", c=PART_COLOURS[k], label=f"{value}{unit}")
            axes.set_yscale("log")
            _fleet_axis(axes, by_size)
            axes.label_outer()
        column[0].set_title(method + (", with noise" if noisy else ""))
    for row, (part, _, _) in zip(grid, parts, strict=True):
        row[0].set_ylabel(f"sd of {part} / true value")
        row[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=DPI)


def _fleet_axis(axes, sizes):
    axes.set(xscale="log", xlabel="vehicles", xlim=(0.8 * min(sizes), 1.25 * max(sizes)))
    axes.set_xticks(list(sizes))
    axes.set_xticklabels([str(size) for size in sizes], fontsize="small")
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.grid(alpha=0.3)
