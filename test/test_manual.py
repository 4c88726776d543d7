"""The manual's commands work as printed, and its links lead somewhere."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import fixedsense_ros as fs
from fixedsense_ros._cli.main import main
from fixedsense_ros._model.fates import USED, Fate
from fixedsense_ros._ros.launch.arguments import ARGUMENTS
from fixedsense_ros._settings import SETTING_NAMES

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
# These install the package or need a ROS installation, and have tests of their own.
NOT_RUN = {"make", "pip", "rosdep", "colcon", "ros2"}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)


def record_a_tour(folder, name):
    """The bag that the reader is told to record: four ToF sensors, odometry and /tf_static."""
    from .readers.bag_support import Bag

    robot = {"cone": 0.44, "max_ranges": 4, "rate": 10, "laps": 1.3}
    log, _ = fs.simulate("box", fleet="room", size=5, **robot)
    bag, links = Bag("jazzy"), []
    for k, side in enumerate(("front", "left", "back", "right")):
        own = {key: column[log["sensor"] == f"sensor_{k}"] for key, column in log.items()}
        place = own["mount_x"][0], own["mount_y"][0], 0.1
        links.append(("base_link", side, place, (0, 0, own["beam_angle"][0])))
        described = {"field_of_view": 0.44, "min_range": 0.03, "max_range": 4}
        bag.framed(side).add_ranges(f"/tof/{side}", 100 + own["time"], own["range"], **described)
    bag.add_transforms(*links).framed("odom")
    odometry = Bag("jazzy").add_twists("Odometry").messages[0][2]
    for time, speed, yaw_rate in zip(own["time"], own["speed"], own["yaw_rate"], strict=True):
        rates = replace(
            odometry.twist.twist, linear=bag.vector(speed), angular=bag.vector(z=yaw_rate)
        )
        message = replace(
            odometry, header=bag.header(100 + time), twist=replace(odometry.twist, twist=rates)
        )
        bag.messages.append((100 + time, "/odom", message))
    bag.write(folder, name)


@pytest.mark.parametrize("page", ["README.md", "docs/guides/robot.md", "docs/guides/fleet.md"])
def test_the_commands_give_the_verdicts_in_their_comments(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    verdicts = []
    for _, code in BLOCK.findall((ROOT / page).read_text("utf-8")):
        for line in code.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line, comments=True)
            if program in NOT_RUN:
                continue
            assert program == "fixedsense"
            if "my_bag" in words:
                record_a_tour(tmp_path, "my_bag")
            assert main(words) == 0, line
            report = capsys.readouterr().out
            if verdict := line.partition("# ")[2]:
                verdicts.append(verdict)
                assert f"Status: {verdict}" in report, line
            if "my_bag" in words:  # occupied, unknown and free cells
                assert np.unique(imread("flat.pgm")).size == 3
            for name in re.findall(r"--(?:plot|outline|map) (\S+)", line):
                assert Path(name).stat().st_size, line
    assert "complete" in verdicts


def test_the_python_example_prints_a_right_outline(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    [(_, code)] = BLOCK.findall((ROOT / "docs/reference/commands.md").read_text("utf-8"))
    exec(code, {})
    status, error = capsys.readouterr().out.split()
    assert status == "complete" and float(error) < 0.01 and Path("outline.dxf").exists()


def test_the_reference_names_every_setting_key_and_launch_argument():
    polygon = fs.Polygon(np.eye(3, 2), np.ones(3), np.ones(3))
    names = {*SETTING_NAMES, *ARGUMENTS, *fs.__all__, *fs.Result("empty").as_dict()}
    names |= {*polygon.as_dict(), *(fate.key for fate in Fate if fate not in USED)}
    reference = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    assert not names - set(re.findall(r"`(\w+)", reference))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert PAGES and not broken
