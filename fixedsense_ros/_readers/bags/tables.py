"""The tables that aggregators sent, of this release or an earlier one, as a bag has them."""

import struct

from ..._model.errors import Problem
from ..._storage import Table, TableError, unpacked
from ..._storage.cloud import points_in, table_in, version_of
from ..._storage.migrations import OldTables
from ..._storage.table import VERSION
from ..messages.clouds import read_cloud
from ..messages.cursor import Cursor
from ..messages.topic import Undecodable
from ..recording import Recording


class Tables:
    def __init__(self) -> None:
        self.topics: dict[str, bool] = {}  # whether each topic of clouds carries tables
        self._table, self._old = Table(), OldTables()

    def hear(self, topic: str, data: bytes, is_cdr: bool) -> bool:
        """Whether the cloud is one of a topic of tables. Its first that is whole tells."""
        if self.topics.get(topic) is False:
            return False
        try:
            message = Cursor(data, is_cdr)
            message.header()
            cloud = read_cloud(message)
            if self.topics.setdefault(topic, cloud.is_our_table):
                layout = cloud.fields.values(), cloud.point_step, cloud.data, cloud.is_bigendian
                if version_of(points := points_in(*layout)) < VERSION:
                    self._old.add_points(points)
                else:
                    table = unpacked(table_in(points, cloud.data)[0])
                    self._table.stretches.extend(table.stretches)
                    self._table.refused.extend(table.refused)
        except (struct.error, Undecodable, TableError) as error:
            if self.topics.get(topic):
                self._table.refused.append(f"{topic}: {error.args[0]}")
        return self.topics.get(topic, False)

    def add_to(self, recording: Recording, source: str) -> None:
        old = self._old.converted()[0]
        recording.stretches.extend(self._table.stretches + old.stretches)
        if refused := self._table.refused + old.refused:
            cause = f"{len(refused)} tables or stretches cannot be read and are left out"
            remedy = "look for another copy of the bag"
            recording.doubts.append(Problem(source, f"{cause} ({refused[0]})", remedy))
