"""The arguments of ``fleet.launch.py``. One that is left empty leaves the matter to its node."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..._model.errors import InputError

MAX_AGGREGATORS = 64  # each is a process that can fill a core
# What launch itself reads from the command line.
_OF_LAUNCH = (
    "launch-prefix",
    "launch-prefix-filter",
    "sigterm_timeout",
    "sigkill_timeout",
    "emulate_tty",
    "ros_namespace",
)
_ALIKE = 0.8  # two swapped letters in five leave this much


def _flag(text: str) -> bool:
    return ["false", "true", "0", "1"].index(text.lower()) % 2 == 1


@dataclass(frozen=True)
class Argument:
    help: str
    default: str = ""
    parse: Callable[[str], Any] = str
    choices: list[str] | None = None


ARGUMENTS = {
    "source": Argument(
        "Where the ranges come from; 'topics' is your own vehicles or a bag",
        "simulator",
        choices=["simulator", "gazebo", "topics"],
    ),
    "shape": Argument("Simulated target: a shape of 'fixedsense simulate', or a file"),
    "building": Argument("An index or a name in that file, or the number of a made-up shape"),
    "fleet": Argument("The simulator's fleet: street, paper, lap, room, bends or block"),
    "laps": Argument("How often the fleets lap, room and block go round", parse=float),
    "vehicles": Argument("The size of the simulated fleet", parse=int),
    "noise": Argument("The standard deviation of a simulated reading, in m", parse=float),
    "seed": Argument("The same seed gives the same simulated fleet", parse=int),
    "world": Argument("For Gazebo: street, rover, or a folder that 'fixedsense world' wrote"),
    "beam_angle": Argument("For the whole fleet: rad from forward, positive left", parse=float),
    "speed": Argument("For the whole fleet, in m/s", parse=float),
    "speed_topic": Argument("A twist topic instead of speed, relative to each range topic"),
    "yaw_rate_topic": Argument("An Imu topic, relative to each range topic"),
    "use_yaw_rate": Argument("false keeps the tracks' shape within the aggregator", parse=_flag),
    "detections": Argument("true reads every point of the radars, or simulates them", parse=_flag),
    "vehicle": Argument("A name, if all the sensors are on one vehicle"),
    "mount_x": Argument("For the whole fleet: m forward of where the speed is taken", parse=float),
    "mount_y": Argument("For the whole fleet: m to the left of that point", parse=float),
    "aggregators": Argument("How many aggregators share the topics", "1", int),
    "method": Argument("assembly or census"),
    "region_radius": Argument("For the census: of the disc that the tracks cross", parse=float),
    "all_sides": Argument("true promises that passes came from every side", parse=_flag),
    "target": Argument("auto, solid or room: which outline the verdict is about"),
    "journal": Argument("An SQLite file in which the estimator keeps what arrives"),
    "params_file": Argument("Parameters for the nodes; the arguments above take precedence"),
    "namespace": Argument("For all nodes and their topics"),
    "use_sim_time": Argument("Stamp the outputs with the time on /clock", parse=_flag),
    "rviz": Argument("Start RViz, if it is installed", "true", _flag),
    "rviz_config": Argument("An RViz configuration instead of the package's own"),
}
_EXPECTED = {int: "a whole number", float: "a number", _flag: "true or false"}


def is_launched_directly(command: Sequence[str], launch_file: Path) -> bool:
    """Whether this command line names the launch file itself, and not one that includes it."""
    if {"fixedsense_ros", launch_file.name} <= set(command):
        return True
    files = [Path(word) for word in command if Path(word).name == launch_file.name]
    return any(file.resolve() == launch_file.resolve() for file in files)


def check_names(given: Iterable[str], are_all_ours: bool) -> list[str]:
    """Refuse a name that is no argument, or else return a notice for each that looks misspelt.

    An included launch file sees all the arguments of the one that includes it.
    """
    notices = []
    for name in given:
        if name not in ARGUMENTS and name not in _OF_LAUNCH:
            alike = get_close_matches(name.lower(), ARGUMENTS, 1, _ALIKE)
            remedy = f"did you mean {alike[0]}?" if alike else "--show-args lists them"
            complaint = f"fleet.launch.py has no argument {name!r}; {remedy}"
            if are_all_ours:
                raise InputError(complaint)
            notices += [complaint] if alike else []
    return notices


def parse_arguments(given: Mapping[str, str]) -> dict[str, Any]:
    """The arguments that are set, in their types."""
    values = {}
    for name, argument in ARGUMENTS.items():
        if text := given.get(name) or argument.default:
            try:
                values[name] = argument.parse(text)
            except ValueError:
                raise InputError(f"{name}:={text} must be {_EXPECTED[argument.parse]}") from None
    if not 1 <= values["aggregators"] <= MAX_AGGREGATORS:
        raise InputError(f"aggregators must be from 1 to {MAX_AGGREGATORS}")
    return values
