"""The aggregator's settings from a ROS 2 parameter file, read without ROS."""

import os
import posixpath
import sys
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from .._model.errors import InputError
from .fleet import FleetSettings
from .stream import StreamSettings

NODE_NAME = "range_aggregator"
MAX_BYTES = 8 << 20  # room for an override for each of 50,000 topics
MAX_PARAMETERS = 500_000  # YAML aliases let a small file stand for billions


def supplied_settings(
    speed: float | None = None,
    beam_angle: float | None = None,
    max_range: float | None = None,
    params_file: str | os.PathLike[str] | None = None,
    use_odometry: bool = False,
    **others: object,
) -> FleetSettings:
    """The parameter file's settings, with the flags in place of its values for the whole fleet."""
    given = {"speed": speed, "beam_angle": beam_angle, "max_range": max_range, **others}
    flags = StreamSettings.parse(given)
    fleet = FleetSettings() if params_file is None else load_params_file(params_file)
    use_odometry = use_odometry or fleet.use_odometry
    return replace(fleet, defaults=flags.over(fleet.defaults), use_odometry=use_odometry)


def load_params_file(path: str | os.PathLike[str]) -> FleetSettings:
    """The settings that the aggregator would take from this file, in any namespace."""
    parameters = node_parameters(path, NODE_NAME)
    if not parameters:
        raise InputError(
            f"{path}: it sets nothing for the aggregator; put the settings under '{NODE_NAME}:' "
            "and, below that, 'ros__parameters:'"
        )
    try:
        return FleetSettings.from_parameters(parameters)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def node_parameters(
    path: str | os.PathLike[str], node_name: str, namespace: str | None = None
) -> dict[str, Any]:
    """One node's parameters by their dotted names. A section without a namespace is for any."""
    try:
        with Path(path).open("rb") as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise InputError(f"it is larger than {MAX_BYTES >> 20} MB; use patterns in overrides")
        return _section(yaml.safe_load(text), node_name, namespace)
    except OSError as error:
        raise InputError(f"{path}: cannot read the parameter file: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # PyYAML raises errors of any type for a tagged value
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise InputError(f"{place}: not a YAML parameter file: {cause}") from None


def _section(document: Any, node_name: str, namespace: str | None) -> dict[str, Any]:
    parameters = {}
    for count, (keys, value) in enumerate(_leaves(document, ())):
        if count > MAX_PARAMETERS:
            raise InputError(f"it holds more than {MAX_PARAMETERS} parameters; use patterns")
        if "ros__parameters" in keys[1:]:
            split = keys.index("ros__parameters", 1)
            if _is_for("/".join(keys[:split]), node_name, namespace):
                name = ".".join(keys[split + 1 :])
                if not all(map(_is_plain, value if isinstance(value, list) else [value])):
                    raise InputError(f"{name} is nested or huge; give one value, or a flat list")
                parameters[name] = value
    return parameters


def _is_plain(value: Any) -> bool:
    """ROS takes no other, and an error message could not even print it."""
    is_huge = isinstance(value, int) and abs(value) > sys.float_info.max
    return not (is_huge or isinstance(value, list | tuple | dict))


def _is_for(section: str, node_name: str, namespace: str | None) -> bool:
    *places, name = [part for part in section.split("/") if part] or [""]
    if not fnmatchcase(node_name, name):
        return False
    if namespace is None or not places:
        return True
    pattern = "".join("*" if place == "**" else "/" + place for place in [*places, name])
    return fnmatchcase(posixpath.join("/", namespace, node_name), pattern)


def _leaves(node: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(node, dict) and node:
        for key, child in node.items():
            yield from _leaves(child, (*keys, str(key)))
    else:
        yield keys, None if node == {} else node
