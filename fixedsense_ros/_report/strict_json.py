"""JSON that any parser reads."""

import json
import math
from typing import Any

from .._model.result import Estimate


def to_json(result: Estimate, **more: Any) -> str:
    """``Estimate.as_dict`` as JSON, with any more keys."""
    return dumped(result.as_dict() | more)


def dumped(value: Any) -> str:
    return json.dumps(_finite(value), indent=2) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, and strict parsers refuse Python's spelling of them."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
