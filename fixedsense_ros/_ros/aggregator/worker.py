"""Finding drives, segmenting and clustering on a thread of its own, so that intake never waits."""

import queue
import threading
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..._clusters import cluster_fragments
from ..._drives.live import Batch, LiveFleet, Totals
from ..._model.drive import Stretch
from ..._model.result import Cluster
from ..._solve import Segmented, fragments_in, segmented
from ..._storage import Store

ROUND_SECONDS = 0.2  # between looks at the streams; small beside the silence that ends a pass
SUMMARY_SECONDS = 0.8  # just under the period of the diagnostics, which alone show the summary
CLUSTER_SHARE = 0.1  # of the time, at most, goes into segmenting and clustering
CLUSTER_ROOM = 300_000  # readings, the newest, of which the clusters are; they take about a second


@dataclass(frozen=True)
class Summary:
    """The worker's state for the diagnostics; replaced whole, so that it needs no lock."""

    totals: Totals = field(default_factory=Totals)
    length_clusters: Sequence[Cluster] = ()
    angle_clusters: Sequence[Cluster] = ()
    passes: int = 0  # that saw something, among those kept for the clusters
    failure: str = ""  # the latest traceback


class Worker:
    """Takes batches and gives stretches. After a reset, make a new one."""

    def __init__(self, flush_after: float) -> None:
        self.summary = Summary()
        self._fleet = LiveFleet(flush_after)
        self._store = Store(CLUSTER_ROOM)
        self._segmented: Segmented = {}
        self._batches: queue.SimpleQueue[tuple[float, list[Batch]]] = queue.SimpleQueue()
        self._stretches: queue.SimpleQueue[list[Stretch]] = queue.SimpleQueue()
        self._given = self._taken = 0  # rows; each has one thread that writes it
        self._read_until = time.monotonic()
        self._next_summary = self._next_clustering = 0.0
        self._clusters_are_stale = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        """Rows that wait for the thread."""
        return self._given - self._taken

    @property
    def lag(self) -> float:
        """Seconds since the newest rows that the thread has seen were read."""
        return time.monotonic() - self._read_until

    def give(self, batches: list[Batch], read_at: float) -> None:
        """Call this in every round of reading: silence is measured by rounds that were empty."""
        self._given += sum(map(len, batches))
        self._batches.put((read_at, batches))

    def stretches(self) -> list[Stretch]:
        return [one for _ in range(self._stretches.qsize()) for one in self._stretches.get()]

    def stop(self, wait: float = 0.0) -> None:
        """End the thread, and wait up to this many seconds for its last stretches."""
        self._stopping.set()
        self._thread.join(wait)

    def _run(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stopping.wait(ROUND_SECONDS)
            try:
                self._absorb()
                if stopping:
                    self._stretches.put(self._fleet.last_stretches())
                else:
                    self._stretches.put(stretches := self._fleet.stretches(self._read_until))
                    for stretch in stretches:
                        self._store.add(stretch)
                        self._clusters_are_stale = True
                    self._summarise()
                    self._cluster()
            except Exception:
                self.summary = replace(self.summary, failure=traceback.format_exc())

    def _absorb(self) -> None:
        for _ in range(self._batches.qsize()):
            self._read_until, batches = self._batches.get()
            self._taken += sum(map(len, batches))
            for batch in batches:
                self._fleet.add(batch, self._read_until)

    def _summarise(self) -> None:
        if time.monotonic() >= self._next_summary:
            self._next_summary = time.monotonic() + SUMMARY_SECONDS
            failure = self._fleet.failure or self.summary.failure
            self.summary = replace(self.summary, totals=self._fleet.totals(), failure=failure)

    def _cluster(self) -> None:
        if not self._clusters_are_stale or time.monotonic() < self._next_clustering:
            return
        began, self._clusters_are_stale = time.thread_time(), False
        self._segmented = segmented(self._store.drives(), self._segmented)
        seeing = [fragment for fragment in fragments_in(self._segmented) if len(fragment.pieces)]
        lengths, angles = cluster_fragments(seeing)
        self.summary = replace(
            self.summary, length_clusters=lengths, angle_clusters=angles, passes=len(seeing)
        )
        pause = max(SUMMARY_SECONDS, (time.thread_time() - began) / CLUSTER_SHARE)
        self._next_clustering = time.monotonic() + pause
