"""Splitting, segmenting and clustering on a thread of their own, so that intake never waits."""

import queue
import threading
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..._clusters import cluster_fragments
from ..._drives.live import DriveTotals, LiveFleet, LiveVehicles, Offer, Reading, Totals, Twist
from ..._model.drive import Stretch
from ..._model.errors import Problem
from ..._model.fragment import Fragment
from ..._model.result import Cluster
from ..._segmentation import segment_passes
from ..._settings import StreamSettings
from ..._storage import FragmentStore, with_source
from ..._streams import stream_id

ROUND_SECONDS = 0.2  # between looks at the streams; small beside the silence that ends a pass
SUMMARY_SECONDS = 0.8  # just under the period of the diagnostics, which alone show the summary
CLUSTER_SHARE = 0.1  # of the time, at most, goes into clustering


@dataclass(frozen=True)
class Batch:
    """Rows for one stream."""

    topic: str
    settings: StreamSettings
    readings: Sequence[Reading] = ()
    twists: Sequence[Twist] = ()
    gyro: Sequence[Twist] = ()


@dataclass(frozen=True)
class Summary:
    """The worker's state for the diagnostics; replaced whole, so that it needs no lock."""

    totals: Totals = field(default_factory=Totals)
    problems: tuple[Problem, ...] = ()
    drives: DriveTotals = field(default_factory=DriveTotals)
    yaw_problems: tuple[Problem, ...] = ()  # of streams that have never been seen to turn
    topics_by_id: dict[int, str] = field(default_factory=dict)
    length_clusters: Sequence[Cluster] = ()
    angle_clusters: Sequence[Cluster] = ()
    passes: int = 0  # that saw something, among those kept for the clusters
    failure: str = ""  # the latest traceback


class Worker:
    """Takes batches and gives fragments and stretches. After a reset, make a new one."""

    def __init__(self, flush_after: float) -> None:
        self.summary = Summary()
        self.thinned = 0  # passes that were sent with only a part of their readings
        self._fleet = LiveFleet(flush_after)
        self._vehicles = LiveVehicles(flush_after)
        self._store = FragmentStore()
        self._batches: queue.SimpleQueue[tuple[float, list[Batch]]] = queue.SimpleQueue()
        self._fragments: queue.SimpleQueue[Fragment] = queue.SimpleQueue()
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
        self._given += _rows(batches)
        self._batches.put((read_at, batches))

    def fragments(self) -> list[Fragment]:
        return [self._fragments.get() for _ in range(self._fragments.qsize())]

    def stretches(self) -> list[Stretch]:
        return [one for _ in range(self._stretches.qsize()) for one in self._stretches.get()]

    def stop(self, wait: float = 0.0) -> None:
        """End the thread, and wait up to this many seconds for its last fragments."""
        self._stopping.set()
        self._thread.join(wait)

    def _run(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stopping.wait(ROUND_SECONDS)
            try:
                self._absorb()
                if stopping:
                    self._stretches.put(self._vehicles.last_stretches(self._fleet.turning()))
                    self._segment(self._fleet.last_offers())
                else:
                    turning = self._fleet.turning()
                    self._stretches.put(self._vehicles.stretches(turning, self._read_until))
                    self._segment(self._fleet.offers(self._read_until))
                    self._summarise()
                    self._cluster()
            except Exception:
                self._note_failure()

    def _absorb(self) -> None:
        for _ in range(self._batches.qsize()):
            self._read_until, batches = self._batches.get()
            self._taken += _rows(batches)
            for batch in batches:
                stream = self._fleet.stream(batch.topic, batch.settings, self._read_until)
                if batch.readings:
                    stream.add_readings(batch.readings, self._read_until)
                elif batch.twists:
                    stream.add_twists(batch.twists, self._read_until)
                else:
                    stream.add_gyro(batch.gyro, self._read_until)

    def _segment(self, offers: list[Offer]) -> None:
        if not offers:
            return
        try:
            fragments = segment_passes([offer.pass_ for offer in offers])
        except Exception:
            # One pass must not cost the others theirs.
            self._note_failure()
            for offer in offers if len(offers) > 1 else ():
                self._segment([offer])
            return
        for offer, fragment in zip(offers, fragments, strict=True):
            fragment = replace(fragment, readings=offer.readings)
            self._fragments.put(sent := with_source(fragment, offer.pass_))
            self.thinned += bool(sent.source and len(sent.source.range) < len(offer.pass_.range))
            self._clusters_are_stale |= self._store.add(fragment)

    def _summarise(self) -> None:
        if time.monotonic() < self._next_summary:
            return
        self._next_summary = time.monotonic() + SUMMARY_SECONDS
        self.summary = replace(
            self.summary,
            totals=self._fleet.totals(),
            problems=self._fleet.problems(),
            drives=self._vehicles.totals(),
            yaw_problems=self._fleet.yaw_problems(),
            topics_by_id=self._fleet.names_by_id(),
            failure=self._fleet.failure or self._vehicles.failure or self.summary.failure,
        )

    def _cluster(self) -> None:
        if not self._clusters_are_stale or time.monotonic() < self._next_clustering:
            return
        began, self._clusters_are_stale = time.thread_time(), False
        self._store.trim(map(stream_id, self.summary.drives.streams))
        seeing = [fragment for fragment in self._store.fragments() if len(fragment.pieces)]
        lengths, angles = cluster_fragments(seeing)
        self.summary = replace(
            self.summary, length_clusters=lengths, angle_clusters=angles, passes=len(seeing)
        )
        pause = max(SUMMARY_SECONDS, (time.thread_time() - began) / CLUSTER_SHARE)
        self._next_clustering = time.monotonic() + pause

    def _note_failure(self) -> None:
        self.summary = replace(self.summary, failure=traceback.format_exc())


def _rows(batches: list[Batch]) -> int:
    return sum(len(batch.readings) + len(batch.twists) + len(batch.gyro) for batch in batches)
