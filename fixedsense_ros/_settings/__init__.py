"""What a user says about each sensor, in one form for the aggregator and for the command."""

from .fleet import FleetSettings
from .params_file import load_params_file, node_parameters
from .stream import SETTING_NAMES, StreamSettings

__all__ = [
    "SETTING_NAMES",
    "FleetSettings",
    "StreamSettings",
    "load_params_file",
    "node_parameters",
]
