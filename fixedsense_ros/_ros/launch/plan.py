"""What ``fleet.launch.py`` starts, worked out without ROS.

Each node gets one dictionary of parameters: what its source needs, then its section of
``params_file``, then the launch arguments. Handing over the file itself would not do, since ROS
matches sections by full name, and so silently skips them for a numbered or namespaced node.
"""

import os
import posixpath
import shlex
import signal
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._model.errors import BAD_INPUT, InputError
from ..._settings import node_parameters
from .arguments import parse_arguments
from .middleware import room_for

PACKAGE = "fixedsense_ros"
_WORLDS = {"street": "worlds", "rover": "worlds/rover"}  # the shipped ones, in our folder of data
_SCENE = ("shape", "building", "vehicles", "noise", "seed")
_MOTION = ("beam_angle", "speed")
_RIG = ("speed_topic", "yaw_rate_topic", "vehicle", "mount_x", "mount_y")
_ARGUMENTS_OF = {
    "fleet_simulator": (*_SCENE, *_MOTION, "fleet", "laps", "detections"),
    "range_aggregator": (*_MOTION, *_RIG, "use_yaw_rate", "detections"),
    "estimator": ("method", "region_radius", "all_sides", "target", "journal"),
}


@dataclass(frozen=True)
class PlannedNode:
    executable: str
    parameters: dict[str, Any]
    name: str | None = None
    package: str = PACKAGE
    arguments: list[str] = field(default_factory=list)
    is_source: bool = False  # without it, nothing more can come


@dataclass
class LaunchPlan:
    namespace: str  # in full, without the leading slash
    nodes: list[PlannedNode] = field(default_factory=list)
    commands: list[tuple[list[str], dict[str, str]]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=dict)  # added for every node


def plan_launch(
    given: Mapping[str, str], share: Path, installed: Callable[[str], bool]
) -> LaunchPlan:
    """``share`` is our folder of data, and ``installed`` knows the other ROS packages."""
    arguments = parse_arguments(given)
    pushed = given.get("ros_namespace") or ""  # by PushRosNamespace, in a file that includes ours
    own_space = arguments.get("namespace", "").strip("/")
    # We see that file's arguments too, and Nav2's push the very namespace that they declare.
    is_pushed = f"/{own_space}/" in f"/{pushed}/"
    plan = LaunchPlan(posixpath.join(pushed, "" if is_pushed else own_space).strip("/"))
    if arguments["source"] != "topics" and (real := [name for name in _RIG if name in arguments]):
        raise InputError(
            f"{real[0]} describes your own vehicles, and this fleet is simulated; "
            "give source:=topics, or leave it out"
        )

    if "world" in arguments and arguments["source"] != "gazebo":
        plan.notices.append("world is only for Gazebo, and is not used; add source:=gazebo.")

    def parameters(node: str, name: str | None = None) -> dict[str, Any]:
        return _parameters(arguments, plan.namespace, node, name)

    # What the source tells the other nodes of itself.
    fleet: dict[str, Any] = {}
    region: dict[str, Any] = {}
    if arguments["source"] == "simulator":
        fleet, region = _add_simulator(
            plan, parameters("fleet_simulator"), parameters("range_aggregator")
        )
    elif arguments["source"] == "gazebo":
        fleet = _add_gazebo(plan, arguments, share, installed)
    if arguments["source"] != "topics":  # lest two simulations in one domain mix
        topic = "points" if fleet.get("detections") else "range"
        fleet["topics"] = [str(Path("/", plan.namespace, "car_*", topic))]

    count = arguments["aggregators"]
    for shard in range(count):
        name = f"range_aggregator_{shard}" if count > 1 else None
        shares = {"shard": shard, "shards": count} if count > 1 else {}
        own = parameters("range_aggregator", name) | shares
        # A simulated fleet's settings are facts, and others would give a wrong shape.
        plan.nodes.append(PlannedNode("range_aggregator", own | fleet, name))
    plan.nodes.append(PlannedNode("estimator", region | parameters("estimator")))
    if arguments["rviz"]:
        config = arguments.get("rviz_config", share / "config" / "fixedsense.rviz")
        _add_rviz(plan, parameters("rviz2"), str(config), installed)
    plan.environment = room_for(len(plan.nodes), installed)
    for name, value in plan.environment.items():
        plan.notices.append(
            "So many nodes need a higher limit in Cyclone DDS, and have it. Give it to the other "
            f"ROS programs on this machine too: export {name}={shlex.quote(value)}"
        )
    return plan


def ends_the_launch(name: str, status: int, is_source: bool) -> str:
    """Why the others cannot go on after this process's end, or nothing if they can."""
    if status == BAD_INPUT:
        return f"{name} refused its input; its own message is above"
    if is_source and status != -signal.SIGINT:  # Ctrl-C may reach it before it reaches launch
        return f"{name} ended with status {status}, so no more ranges can come"
    return ""


def _parameters(
    arguments: Mapping[str, Any], namespace: str, node: str, name: str | None
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    if path := arguments.get("params_file"):
        for section in filter(None, (node, name)):
            values |= node_parameters(os.path.expanduser(path), section, namespace)
    names = (*_ARGUMENTS_OF.get(node, ()), "use_sim_time")
    values |= {key: arguments[key] for key in names if key in arguments}
    # launch_ros refuses these two, and a node takes both for unset.
    return {key: value for key, value in values.items() if value is not None and value != []}


def _add_simulator(
    plan: LaunchPlan, simulator: dict[str, Any], aggregator: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    from ..._simulation.conditions import CURVED, REGION_RADIUS
    from ..demo.fleet_settings import aggregator_settings

    if simulator.get("detections"):
        simulator = {"fleet": "block"} | simulator
    if simulator.get("fleet") not in CURVED:
        simulator = {name: aggregator[name] for name in _MOTION if name in aggregator} | simulator
        simulator |= aggregator_settings(simulator)
    plan.nodes.append(PlannedNode("fleet_simulator", simulator))
    plan.notices.append("This fleet is simulated; for your own vehicles, give source:=topics.")
    region = {"region_radius": REGION_RADIUS} if simulator.get("fleet") == "paper" else {}
    return aggregator_settings(simulator), region


def _add_gazebo(
    plan: LaunchPlan, arguments: Mapping[str, Any], share: Path, installed: Callable[[str], bool]
) -> dict[str, Any]:
    from ..._simulation.conditions import CURVED
    from ..._simulation.gazebo.folder import BRIDGE, PARAMETERS, WORLD
    from ..._simulation.gazebo.installation import server_command

    if arguments.get("fleet") in CURVED:
        raise InputError(
            f"Gazebo has no fleet:={arguments['fleet']}; give source:=simulator, or "
            "world:=rover for a robot that drives laps"
        )
    world = arguments.get("world", "street")
    folder = Path(world).expanduser().absolute()
    # A folder of the user's own keeps its name.
    if world in _WORLDS and not ("world" in arguments and (folder / WORLD).is_file()):
        folder = share / _WORLDS[world]
    if chosen := [name for name in (*_SCENE, *_MOTION) if name in arguments]:
        if "world" in arguments:
            raise InputError(f"a world has its own {chosen[0]}; give only one of the two")
        folder = _new_world(arguments)
        plan.notices.append(f"The world for these arguments is in {folder}.")
    plan.commands.append(server_command(folder / WORLD))
    _add_bridge(plan, str(folder / BRIDGE), installed)
    return node_parameters(folder / PARAMETERS, "range_aggregator", plan.namespace)


def _add_bridge(plan: LaunchPlan, config: str, installed: Callable[[str], bool]) -> None:
    """ros_gz_bridge where it can serve, and otherwise our own."""
    from ..._simulation.gazebo.bridging import needs_our_bridge, read_config
    from ..._simulation.gazebo.installation import find_gazebo, suits_ros_gz_bridge

    executable, package = "gz_bridge", PACKAGE
    if installed("ros_gz_bridge"):
        try:
            is_for_ours = needs_our_bridge(read_config(config))
        except InputError:  # such as a type that ours does not serve
            is_for_ours = False
        if not suits_ros_gz_bridge(gz := find_gazebo()):
            plan.notices.append(
                f"ros_gz_bridge may be built for another Gazebo than {gz}, so gz_bridge is used."
            )
        elif not is_for_ours:
            executable, package = "parameter_bridge", "ros_gz_bridge"
    parameters = {"config_file": config}
    plan.nodes.append(PlannedNode(executable, parameters, package=package, is_source=True))


def _new_world(arguments: Mapping[str, Any]) -> Path:
    from ..._simulation import DEFAULT_SHAPE, Conditions, load_target
    from ..._simulation.gazebo.folder import VEHICLES, write_world

    polygons = load_target(arguments.get("shape", DEFAULT_SHAPE), arguments.get("building"))
    motion: dict[str, Any] = {f"{n}s": (arguments[n],) for n in _MOTION if n in arguments}
    conditions = Conditions(noise=arguments.get("noise"), **motion)
    folder = Path(tempfile.mkdtemp(prefix="fixedsense_world_"))
    vehicles = arguments.get("vehicles") or VEHICLES
    write_world(folder, polygons, vehicles, arguments.get("seed", 0), conditions)
    return folder


def _add_rviz(
    plan: LaunchPlan, parameters: dict[str, Any], config: str, installed: Callable[[str], bool]
) -> None:
    screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    if not installed("rviz2"):
        plan.notices.append("RViz (the package rviz2) is not installed; going on without it.")
    elif not screen:
        plan.notices.append("There is no display for RViz; going on without it.")
    else:
        plan.nodes.append(PlannedNode("rviz2", parameters, None, "rviz2", ["-d", config]))
