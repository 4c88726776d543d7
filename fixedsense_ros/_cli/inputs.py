"""The arguments of every command that reads logs."""

import argparse

from .._readers import Inputs, read_logs, supplied_settings
from .._settings import SETTING_NAMES

_FLAGS: dict[str, tuple[type, str, str]] = {
    "speed": (float, "V", "m/s, where a file gives none"),
    "beam_angle": (
        float,
        "RAD",
        "rad from the forward direction, positive to the left, where a file gives none",
    ),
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


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the files, and the settings that they may lack."""
    parser.add_argument(
        "logs",
        nargs="+",
        metavar="LOG",
        help="a range log, a ROS 1 or ROS 2 bag, an exported table or a journal",
    )
    group = parser.add_argument_group("what the files do not say")
    for name, (kind, metavar, text) in _FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), type=kind, metavar=metavar, help=text)
    group.add_argument(
        "--scan-angle",
        action="extend",
        type=lambda text: text.strip("[]").replace(",", " ").split(),
        metavar="RAD[,RAD...]",
        help="read these beams of each scan, each as a stream",
    )
    group.add_argument(
        "--detections",
        action="store_const",
        const=True,
        help="read every point of each RadarScan and PointCloud2",
    )
    group.add_argument(
        "--no-yaw-rate",
        dest="use_yaw_rate",
        action="store_const",
        const=False,
        help="let a turn only end a straight pass",
    )
    group.add_argument(
        "--use-odometry",
        action="store_true",
        help="let the speed topic be an Odometry, of which only the twist is read",
    )
    group.add_argument(
        "--params-file",
        metavar="YAML",
        help="the range_aggregator's parameter file, with settings for each topic",
    )


def read_inputs(args: argparse.Namespace) -> Inputs:
    """Read the files that ``add_input_arguments`` took."""
    flags = {name: getattr(args, name) for name in SETTING_NAMES}
    settings = supplied_settings(
        params_file=args.params_file, use_odometry=args.use_odometry, **flags
    )
    return read_logs(args.logs, settings)
