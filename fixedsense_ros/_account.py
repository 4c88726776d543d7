"""What became of every reading before the estimate, stream by stream and in all."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence

import numpy as np

from ._drives import Driving, Report
from ._model.errors import Problem
from ._model.fates import ORDINARY, USED, Fate
from ._readers import Inputs
from ._streams import stream_id
from ._streams.ranges import SPELLING_NOTES

# How many names a sentence holds before it says "and so many more".
MAX_NAMED = 5
# Topics never start and stop together, so this many readings without rates need no warning.
EDGE_READINGS = 40


class Account:
    """It starts from what the readers left out, and takes in each stream's report."""

    def __init__(
        self, inputs: Inputs, driving: Driving, shown: Container[str] | None = None
    ) -> None:
        self.inputs, self.driving = inputs, driving
        self.names = {stream_id(stream.name): stream.name for stream in inputs.streams}
        self.problems: list[Problem] = list(inputs.problems)  # of streams that are not used
        self.stream_count = len(inputs.streams) + len(inputs.problems)
        self.fates: Counter[Fate] = Counter(inputs.fates)
        self.never_missing: list[str] = []  # of straight passes: all they read is a hit
        self._driven = driving.turning_streams
        self._with_misses = {
            drive.sensors[index].stream_id
            for drive in driving.turning
            for index in np.unique(drive.sensor[drive.range == np.inf])
        }
        self._by_fate: dict[Fate, Counter[str]] = defaultdict(Counter)
        self._by_note: dict[str, list[str]] = defaultdict(list)
        for stream, name in self.names.items():
            if shown is None or name in shown:
                self._add(name, stream, driving.reports[stream])

    def _add(self, name: str, stream: int, report: Report) -> None:
        if report.problem:
            self.problems.append(report.problem)
        elif stream not in self._driven and report.fates[Fate.HIT]:
            self.never_missing += [name] * (not (report.misses or report.gaps))
        for fate, count in report.outcome.items():
            if count > 0:
                self.fates[fate] += count
                self._by_fate[fate][name] += count
        for note in report.notes:
            is_idle = note == SPELLING_NOTES["silence"] and stream not in self._with_misses
            if not (is_idle and stream in self._driven):
                self._by_note[note].append(name)

    def name(self, stream: int) -> str:
        """A journal knows its streams only by id, which the aggregator's diagnostics show too."""
        return self.names.get(stream, f"stream {stream:016x}")

    def streams_with(self, fate: Fate) -> list[str]:
        """Those with the most such readings come first."""
        return [name for name, _ in self._by_fate[fate].most_common()]

    @property
    def commonest_note(self) -> str:
        return max(self._by_note, key=lambda note: len(self._by_note[note]), default="")

    def notes(self) -> Iterator[str]:
        """All that was left out, inferred or mended, but for the streams that cannot be used."""
        yield from self.inputs.notes
        yield from _together([*self.inputs.doubts, *self.driving.problems])
        for fate, count in self.fates.most_common():
            names = self.streams_with(fate)
            is_ordinary = fate in (*USED, *ORDINARY, Fate.UNUSABLE, Fate.THINNED)
            is_ordinary |= fate is Fate.NO_SPEED and count <= EDGE_READINGS * len(names)
            if names and not is_ordinary:
                remedy = f"; {fate.remedy}" if fate.remedy else ""
                readings = "1 reading is" if count == 1 else f"{count:,} readings are"
                yield f"{listed(names)}: {readings} left out, {fate.cause}{remedy}"
        for note, names in self._by_note.items():
            yield f"{listed(names)}: {note}"


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - MAX_NAMED} more" if len(names) > MAX_NAMED else ""
    return ", ".join(names[:MAX_NAMED]) + more


def _together(problems: Sequence[Problem]) -> Iterator[str]:
    names = defaultdict(list)
    for problem in dict.fromkeys(problems):
        names[problem.cause, problem.remedy].append(problem.stream)
    return (str(Problem(listed(own), *words)) for words, own in names.items())
