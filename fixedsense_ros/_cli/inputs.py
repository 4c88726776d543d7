"""The arguments of every command that reads logs."""

import argparse

from .._readers import Inputs, read_logs, supplied_settings
from .._settings import SETTING_NAMES

_FLAGS: dict[str, tuple[type, str, str]] = {
    "speed": (float, "V", "m/s, where a file gives none"),
    "beam_angle": (float, "RAD", "from forward, positive to the left, where a file gives none"),
    "max_range": (float, "R", "m; replaces the file's"),
    "min_range": (float, "R", "m; replaces the file's"),
    "field_of_view": (float, "RAD", "the cone's full width; replaces the file's"),
    "range_scale": (float, "K", "multiplies each reading; 0.001 for millimetres"),
    "miss": (str, "HOW", "how a miss is spelled, if that is not to be inferred"),
    "radar_angle": (float, "RAD", "read the nearest detection this way of each radar topic"),
    "delay": (float, "S", "by which the ranges are stamped late, if that is not to be inferred"),
    "speed_topic": (str, "TOPIC", "a twist topic; a relative name is beside the range topic"),
    "yaw_rate_topic": (str, "TOPIC", "an Imu topic, of which only the angular velocity is read"),
    "vehicle": (str, "NAME", "a name, if all the sensors are on one vehicle"),
    "mount_x": (float, "M", "m forward of the point whose speed is reported"),
    "mount_y": (float, "M", "m to the left of that point"),
}
_SWITCHES = (
    ("--detections", "detections", True, "read every point of each RadarScan and PointCloud2"),
    ("--no-yaw-rate", "use_yaw_rate", False, "let a turn only end a straight pass"),
)


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the settings that they may lack."""
    text = "a range log, a ROS 1 or ROS 2 bag, an exported table or a journal"
    parser.add_argument("logs", nargs="+", metavar="LOG", help=text)
    add = parser.add_argument_group("what the files do not say").add_argument
    for name, (kind, metavar, text) in _FLAGS.items():
        add("--" + name.replace("_", "-"), type=kind, metavar=metavar, help=text)
    add(
        "--scan-angle",
        action="extend",
        type=lambda text: text.strip("[]").replace(",", " ").split(),
        metavar="RAD[,RAD...]",
        help="read these beams of each scan, each as a stream",
    )
    for flag, name, value, text in _SWITCHES:
        add(flag, dest=name, action="store_const", const=value, help=text)
    text = "let the speed topic be an Odometry, of which only the twist is read"
    add("--use-odometry", action="store_true", help=text)
    text = "the range_aggregator's parameter file, with settings for each topic"
    add("--params-file", metavar="YAML", help=text)


def read_inputs(args: argparse.Namespace) -> Inputs:
    """Read the files that ``add_input_arguments`` took."""
    flags = {name: getattr(args, name) for name in SETTING_NAMES}
    settings = supplied_settings(
        params_file=args.params_file, use_odometry=args.use_odometry, **flags
    )
    return read_logs(args.logs, settings)
