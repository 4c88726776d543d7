"""What the aggregator says in the diagnostics."""

import re
import time
from collections import Counter, deque
from collections.abc import Sequence

from ..._account import listed
from ..._drives.live import Batch, Totals
from ..._model.errors import Problem
from ..._model.fates import Fate, largest_fault, tally, told
from ..._streams import stream_id, vehicle_id
from ..diagnostics import ERROR, OK, WARN, Status
from .intake import MOST_TOPICS, Intake
from .sender import Sender
from .worker import Summary, Worker

MOST_NAMED = 100  # streams in one status, which keeps the message within a UDP datagram
LATE_SECONDS = 3.0  # of lag; a burst is worked off in less
RECENT_REPORTS = 5  # a drop keeps the warning up for this many seconds, so that it gets seen
TRACE_SECONDS = 5.0  # the estimator repeats its list each second
SILENT_SECONDS, SILENT_PERIODS = 3.0, 10  # a sensor is silent after both; a hiccup is shorter
GONE_SECONDS = 600.0  # of silence, after which its vehicle is taken to have left
SET_ASIDE = "streams set aside"
# In a serialised status: the key, its padding and the value's length, and then the ids.
_OUTLIERS = re.compile(rb"dissenting streams\0.{4,7}?((?:[0-9a-f]{16} ?)+)", re.DOTALL)


class IntakeStatus:
    """Rates, losses, and whether the node keeps up."""

    def __init__(self) -> None:
        self._history = deque([(time.monotonic(), 0, 0)], maxlen=RECENT_REPORTS)
        self._backlogged: set[str] = set()

    def __call__(self, intake: Intake, worker: Worker) -> Status:
        now, dropped, totals = time.monotonic(), intake.dropped, worker.summary.totals
        then, messages, _ = self._history[-1]
        recent_drops = dropped - self._history[0][2]
        self._history.append((now, intake.messages, dropped))
        stuck = sorted(self._backlogged.intersection(intake.backlogged))
        self._backlogged = intake.backlogged
        level, remedy = WARN, "run more aggregators, with shards and shard"
        if intake.refused:
            message = f"{intake.refused} topics past the limit of {MOST_TOPICS}; {remedy}"
        elif stuck:
            message = f"falling behind on {', '.join(stuck[:3])}; slow it down, or {remedy}"
        elif worker.lag > LATE_SECONDS:
            message = f"falling behind by {worker.lag:.0f} s; {remedy}"
        elif recent_drops:
            message = f"{recent_drops} messages dropped, on the network or by falling behind"
        elif not intake.topics and not intake.messages:
            message = "no Range topic yet; check ROS_DOMAIN_ID and the topics parameter"
            if intake.unread:
                message += ", or set {1} to read {0}".format(*min(intake.unread.items()))
        else:
            level, message = OK, f"reading {intake.topics} topics"
        values = {
            "topics": intake.topics,
            "messages": intake.messages,
            "messages_per_second": round((intake.messages - messages) / max(now - then, 1e-3)),
            "dropped": dropped,
            "gaps": totals.gaps,
            "lost_readings": totals.lost,
            "lag_seconds": f"{worker.lag:.1f}",
            "buffered_rows": totals.rows,
        }
        return Status("intake", level, message, values)


class Silences:
    """Names the range streams, speed topics and Imus that were heard, and are no longer."""

    def __init__(self) -> None:
        self._heard: dict[str, tuple[float, float, int]] = {}  # first, last, and in how many rounds

    def hear(self, batches: Sequence[Batch], now: float) -> None:
        # A twist without a stamp is a command, which holds until the next.
        names = {b.settings.speed_topic for b in batches if b.twists and b.twists[0][0]}
        names |= {b.settings.yaw_rate_topic for b in batches if b.gyro}
        names |= {b.name for b in batches if b.readings and b.settings.miss != "silence"}
        for name in filter(None, names):
            if name not in self._heard:  # a topic with a second sensor becomes TOPIC/FRAME
                for slash in re.finditer("/", name):
                    self._heard.pop(name[: slash.start()], None)
            first, _, rounds = self._heard.get(name, (now, now, 0))
            self._heard[name] = first, now, rounds + 1

    def status(self, now: float) -> Status:
        self._heard = {n: h for n, h in self._heard.items() if now - h[1] < GONE_SECONDS}
        silent = sorted(
            (now - last, name)
            for name, (first, last, rounds) in self._heard.items()
            if now - last > max(SILENT_SECONDS, SILENT_PERIODS * (last - first) / rounds)
        )
        if not silent:
            return Status("silent sensors", OK, "none", {"silent": 0})
        values = {name: f"silent for {seconds:.0f} s" for seconds, name in silent[:MOST_NAMED]}
        message = (
            f"{listed([name for _, name in silent])}: no message for {silent[0][0]:.0f} s; check "
            "the driver, or set miss to silence if it says nothing when it sees nothing"
        )
        return Status("silent sensors", WARN, message, {"silent": len(silent), **values})


def streams_status(problems: Sequence[Problem], summary: Summary) -> Status:
    """Names each stream that cannot be used, with the cause and the remedy."""
    streams = max(len(summary.totals.names), len(problems))
    values: dict[str, object] = {
        "streams": streams,
        "unusable": len(problems),
        "with_inferred_misses": summary.totals.inferred,
    }
    if not problems:
        return Status("streams", OK, f"{streams} streams, none unusable", values)
    values |= {p.stream: f"{p.cause}; {p.remedy}" for p in problems[:MOST_NAMED]}
    message = f"{len(problems)} of {streams} streams cannot be used. {problems[0]}"
    return Status("streams", ERROR if len(problems) == streams else WARN, message, values)


def readings_status(doubts: Sequence[Problem], unreadable: int, summary: Summary) -> Status:
    """What became of every reading since the start, and what was inferred or mended."""
    fates = summary.totals.fates + Counter({Fate.UNREADABLE: unreadable})
    values = tally(fates)
    values |= {f"left_out.{fate}": count for fate, count in values.pop("left_out").items()}
    values |= {note: f"{n} streams" for note, n in summary.totals.notes.most_common(MOST_NAMED)}
    for doubt in doubts[:MOST_NAMED]:
        words = filter(None, (values.get(doubt.stream), f"{doubt.cause}; {doubt.remedy}"))
        values[doubt.stream] = ". ".join(map(str, words))
    if fault := largest_fault(fates):
        return Status("readings", WARN, f"{told(fault, fates)[:-1]}; {fault.remedy}", values)
    if doubts:
        return Status("readings", WARN, str(doubts[0]), values)
    return Status("readings", OK, f"{fates[Fate.HIT]} of {fates.total()} saw something", values)


def fragments_status(summary: Summary, sender: Sender) -> Status:
    values = {"passes_with_walls": summary.passes, "sent": sender.sent}
    values |= {"bytes": sender.bytes_sent, "listeners": sender.listeners}
    if summary.failure:
        cause = summary.failure.strip().splitlines()[-1]
        return Status("fragments", ERROR, f"readings were lost to {cause}; see the log", values)
    if not sender.listeners:
        return Status("fragments", WARN, "no estimator listens; stretches wait for one", values)
    return Status("fragments", OK, f"{sender.sent} stretches sent", values)


def drives_status(problems: Sequence[Problem], totals: Totals) -> Status:
    """The vehicles that turn, the faults of yaw rates and mountings, and the ids."""
    values: dict[str, object] = {"vehicles": len(totals.vehicles)}
    values |= {p.stream: f"{p.cause}; {p.remedy}" for p in problems[:MOST_NAMED]}
    values |= {f"vehicle {vehicle_id(n):016x}": n for n in sorted(totals.vehicles)[:MOST_NAMED]}
    values |= {f"stream {stream_id(n):016x}": n for n in sorted(totals.driven)[:MOST_NAMED]}
    if problems:
        return Status("drives", WARN, str(problems[0]), values)
    if not totals.vehicles:
        return Status("drives", OK, "no yaw rate is in use, so each pass is straight", values)
    return Status("drives", OK, f"{len(totals.vehicles)} vehicles turn", values)


class Tracer:
    """Names the topics behind the stream ids that the estimator's diagnostics complain of."""

    def __init__(self) -> None:
        self._heard: dict[str, tuple[int, float]] = {}

    def hear(self, raw: bytes, topics_by_id: dict[int, str]) -> None:
        for match in b" ".join(_OUTLIERS.findall(raw)).split():
            if topic := topics_by_id.get(int(match, 16)):
                self._heard[topic] = int(match, 16), time.monotonic()

    def status(self) -> Status:
        oldest = time.monotonic() - TRACE_SECONDS
        self._heard = {topic: h for topic, h in self._heard.items() if h[1] > oldest}
        topics = sorted(self._heard)[:MOST_NAMED]
        if not topics:
            return Status(SET_ASIDE, OK, "none")
        message = f"{', '.join(topics[:3])} fit only as a mirror image; check beam_angle's sign"
        return Status(SET_ASIDE, WARN, message, {t: f"{self._heard[t][0]:016x}" for t in topics})
