"""The aggregator's settings from a ROS 2 parameter file, read without ROS."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .._model.errors import InputError
from .fleet import FleetSettings

NODE_NAME = "range_aggregator"
MAX_BYTES = 8 << 20  # room for an override for each of 50,000 topics
MAX_PARAMETERS = 500_000  # YAML aliases let a small file stand for billions


def load_params_file(path: str | os.PathLike[str]) -> FleetSettings:
    """The settings that the aggregator would take from this file, in any namespace."""
    import yaml

    try:
        with Path(path).open("rb") as file:
            text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise InputError(f"it is larger than {MAX_BYTES >> 20} MB; use patterns in overrides")
        return FleetSettings.from_parameters(_aggregator_parameters(yaml.safe_load(text)))
    except OSError as error:
        raise InputError(f"{path}: cannot read the parameter file: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{place}: not a YAML parameter file: {cause}") from None


def _aggregator_parameters(document: Any) -> dict[str, Any]:
    parameters = {}
    for count, (keys, value) in enumerate(_leaves(document, ())):
        if count > MAX_PARAMETERS:
            raise InputError(f"it holds more than {MAX_PARAMETERS} parameters; use patterns")
        if "ros__parameters" in keys[1:]:
            split = keys.index("ros__parameters", 1)
            if fnmatchcase(NODE_NAME, keys[split - 1].rpartition("/")[2]):
                parameters[".".join(keys[split + 1 :])] = value
    if not parameters:
        raise InputError(
            f"it sets nothing for the aggregator; put the settings under '{NODE_NAME}:' "
            "and, below that, 'ros__parameters:'"
        )
    return parameters


def _leaves(node: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(node, dict) and node:
        for key, child in node.items():
            yield from _leaves(child, (*keys, str(key)))
    else:
        yield keys, None if node == {} else node
