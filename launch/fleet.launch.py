"""Starts a source of ranges, the aggregators, the estimator and RViz.

ros2 launch fixedsense_ros fleet.launch.py --show-args
"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from fixedsense_ros._ros.launch.arguments import ARGUMENTS
from fixedsense_ros._ros.launch.plan import plan_launch

BAD_INPUT = 2  # the exit status of a node that refuses its parameters


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=argument.default,
            description=argument.help,
            choices=argument.choices,
        )
        for name, argument in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def start(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    share = Path(get_package_share_directory("fixedsense_ros"))
    plan = plan_launch(given, share, installed=get_packages_with_prefixes().__contains__)
    actions = [LogInfo(msg=notice) for notice in plan.notices]
    for command, environment in plan.commands:
        actions.append(ExecuteProcess(cmd=command, additional_env=environment, output="screen"))
    for node in plan.nodes:
        actions.append(
            Node(
                package=node.package,
                executable=node.executable,
                name=node.name,
                namespace=plan.namespace or None,
                parameters=[node.parameters],
                arguments=node.arguments,
                output="screen",
                on_exit=stop_if_refused,
            )
        )
    return actions


def stop_if_refused(event, context):
    """Otherwise the others would wait for ever, and the reason scroll out of sight."""
    if event.returncode == BAD_INPUT and not context.is_shutdown:
        return Shutdown(reason="a node refused its parameters")
    return None
