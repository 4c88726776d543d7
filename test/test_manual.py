"""The manual's commands work as printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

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


def record_a_lap(folder, name):
    """The bag that the reader is told to record: one side beam, a twist and an Imu."""
    from .readers.bag_support import Bag

    log, _ = fs.simulate("box", fleet="lap", platform="robot", size=1.5, rig=[1.5708])
    bag = Bag("jazzy", frame="base_link")

    def vector(x=0.0, z=0.0):
        return bag.make("geometry_msgs/msg/Vector3", x=x, y=0.0, z=z)

    times = 100 + log["time"]
    bag.add_ranges("/range", times, log["range"], field_of_view=0, min_range=0, max_range=12)
    imu = vars(Bag("jazzy").add_imu().messages[0][2]).copy()
    del imu["header"]
    for time, speed, yaw_rate in zip(times, log["speed"], log["yaw_rate"], strict=True):
        twist = bag.make("geometry_msgs/msg/Twist", linear=vector(x=speed), angular=vector())
        bag.add("/twist", "geometry_msgs/msg/TwistStamped", time, twist=twist)
        turning = {"angular_velocity": vector(z=yaw_rate)}
        bag.add("/imu", "sensor_msgs/msg/Imu", time, **imu | turning)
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
                record_a_lap(tmp_path, "my_bag")
            assert main(words) == 0, line
            # A command without a comment exports an outline, which it has only if it is complete.
            if words[0] == "estimate":
                verdicts.append(line.partition("# ")[2] or "complete")
                assert f"Status: {verdicts[-1]}" in capsys.readouterr().out, line
            for name in re.findall(r"--(?:plot|outline) (\S+)", line):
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
