"""The names behind the drives' ids. Tables hold none, but the aggregators' diagnostics do."""

import re
from collections.abc import Sequence

from ..._explain import with_names
from ..._model.drive import Drive
from ..._model.result import Estimate
from ..._report.formatting import printable
from ..._streams import stream_id, vehicle_id

# In a serialised status: the key with its padding, the value's length, and then the name.
_ENTRIES = {
    "vehicle": (re.compile(rb"vehicle [0-9a-f]{16}\0.{7}([^\0]+)", re.DOTALL), vehicle_id),
    "stream": (re.compile(rb"stream [0-9a-f]{16}\0.{4}([^\0]+)", re.DOTALL), stream_id),
}


class Names:
    """Keeps only those of the drives at hand. An id is a name's hash, so a false name is no use."""

    def __init__(self) -> None:
        self._known: dict[str, dict[int, str]] = {kind: {} for kind in _ENTRIES}
        self._wanted: dict[str, set[int]] = {kind: set() for kind in _ENTRIES}

    def follow(self, drives: Sequence[Drive]) -> None:
        vehicles = {drive.vehicle_id for drive in drives}
        streams = {sensor.stream_id for drive in drives for sensor in drive.sensors}
        for kind, ids in (("vehicle", vehicles), ("stream", streams)):
            self._known[kind] = {k: name for k, name in self._known[kind].items() if k in ids}
            self._wanted[kind] = ids - self._known[kind].keys()

    def hear(self, raw: bytes) -> bool:
        """Whether this message of /diagnostics has told a new name."""
        is_news = False
        for kind, (pattern, id_of) in _ENTRIES.items():
            wanted = self._wanted[kind]
            for found in pattern.findall(raw) if wanted else ():
                if (key := id_of(name := found.decode(errors="replace"))) in wanted:
                    wanted.remove(key)
                    self._known[kind][key], is_news = printable(name), True
        return is_news

    def put_into(self, result: Estimate) -> Estimate:
        return with_names(result, self._known)
