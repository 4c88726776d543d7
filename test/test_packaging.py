"""The package as pip installs it, away from the checkout."""

import ast
import json
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[1]
WITHOUT_ROS = """
import sys
sys.modules["rclpy"] = sys.modules["sensor_msgs"] = None
from fixedsense_ros._cli import main
assert main.__file__.startswith(sys.argv[1])
sys.exit(main.main(sys.argv[2:]))
"""


def test_rosdep_installs_all_that_is_imported_but_the_optional_bag_readers():
    imported = set()
    for path in [*ROOT.glob("fixedsense_ros/**/*.py"), *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    keys = ElementTree.parse(ROOT / "package.xml").iter("exec_depend")
    declared = {key.text.removeprefix("python3-") for key in keys}
    assert imported - declared - sys.stdlib_module_names == {"fixedsense_ros", "mcap", "rosbags"}
    assert declared - imported == {"ros2launch", "rviz2", "tf2_msgs"}


@pytest.mark.parametrize("package", ["fixedsense_ros", "fixedsense_ros/_mapping"])
def test_the_folders_import_each_other_in_no_circle(package):
    needs, depth = defaultdict(set), len(Path(package).parts)
    for path in (ROOT / package).rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                other = (*parts[: -node.level], *node.module.split("."))
                if other[:depth] == parts[:depth] and other[depth] != parts[depth]:
                    needs[parts[depth]].add(other[depth])
    assert len(list(TopologicalSorter(needs).static_order())) > 6


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if sys.prefix == sys.base_prefix:
        pytest.skip("needs a virtual environment's pip; a system's may refuse to install")
    source, prefix = tmp_path_factory.mktemp("build") / "source", tmp_path_factory.mktemp("prefix")
    litter = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=litter)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    place = ["--ignore-installed", "--prefix", prefix]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, *place, source], check=True)
    return prefix


@pytest.fixture
def environment(prefix):
    [packages] = prefix.glob("lib/python*/site-packages")
    path = os.pathsep.join(filter(None, [str(packages), os.environ.get("PYTHONPATH")]))
    return {"PYTHONPATH": path, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def test_everything_lands_where_ros_looks(prefix):
    assert (prefix / "share/ament_index/resource_index/packages/fixedsense_ros").exists()
    for name in (
        "package.xml",
        "launch/fleet.launch.py",
        "config/fixedsense.rviz",
        "config/fixedsense.foxglove.json",
    ):
        assert (prefix / "share/fixedsense_ros" / name).is_file()
    for folder in ("worlds", "worlds/rover"):
        assert (prefix / "share/fixedsense_ros" / folder / "world.sdf").is_file()
    for name in ("estimator", "range_aggregator", "fleet_simulator", "gz_bridge"):
        assert os.access(prefix / "lib/fixedsense_ros" / name, os.X_OK)
    assert list(prefix.glob("lib/python*/site-packages/fixedsense_ros/py.typed"))
    assert os.access(prefix / "bin/fixedsense", os.X_OK)


def test_it_solves_a_log_without_ros(prefix, environment, tmp_path):
    def fixedsense(*words):
        command = [sys.executable, "-c", WITHOUT_ROS, prefix, *words]
        options = {"cwd": tmp_path, "env": os.environ | environment, "text": True}
        return subprocess.run(command, capture_output=True, **options)

    assert fixedsense("simulate", "log.csv", "--shape", "triangle").returncode == 0
    assert json.loads(fixedsense("estimate", "log.csv", "--json", "-").stdout)["polygons"]
    demo = fixedsense("demo")
    assert demo.returncode == 2 and "[ros]" in demo.stderr


def test_each_node_runs_under_its_own_name_and_exits_with_0(prefix, environment, graph):
    names = {"estimator", "range_aggregator", "fleet_simulator"}
    nodes = [graph.run([prefix / "lib/fixedsense_ros" / n], n, environment) for n in names]
    graph.wait_for(lambda: names <= set(graph.node.get_node_names()))
    assert [node.stop() for node in nodes] == [0, 0, 0]
    assert not any("Traceback" in node.output for node in nodes)
