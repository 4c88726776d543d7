"""Show what each stream holds, what was found in it, and what was set aside and why."""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from .._account import Account
from .._api import estimate_inputs
from .._drives import Driving, find_drives
from .._drives.clipping import readings_by_stream
from .._explain import mounting_notes
from .._model.errors import InputError
from .._model.result import Estimate
from .._readers import Inputs
from .._report.inspection import PassReport, StreamReport, format_inspection
from .._report.layout import joined, wrapped
from .._solve import fragments_in, segmented
from .._streams import stream_id
from . import outputs
from .inputs import add_input_arguments, read_inputs
from .progress import progress_bar

# More panels than this cannot be read on one screen.
MAX_PANELS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    text = "show only this stream, with every piece; may hold * and ?, and be given again"
    add("--stream", metavar="NAME", action="append", default=[], help=text)
    text = f"draw up to {MAX_PANELS} passes with their pieces: .png, .svg, .pdf or .jpg"
    add("--plot", metavar="FILE", help=text)


def run(args: argparse.Namespace) -> int:
    if args.plot is not None:
        outputs.check_picture(args.plot)
        outputs.check_writable([args.plot], [*args.logs, *filter(None, [args.params_file])])
    with progress_bar():
        inputs = read_inputs(args)
        shown = _chosen(inputs, args.stream)
        # Whether a pass fits depends on all the others, whichever are shown.
        result = estimate_inputs(inputs)
        driving = find_drives(inputs.streams, inputs.stretches, inputs.use_yaw_rate)
        reports = [each for each in _reports(inputs, driving, result) if each.name in shown]
    problems = [problem for problem in inputs.problems if problem.stream in shown]
    account = Account(inputs, driving, shown)
    notes = [*account.notes(), *mounting_notes(account)]
    blocks = format_inspection(reports, problems, notes, driving, bool(args.stream))
    print(joined([*blocks, wrapped(f"Status: {result.status}. {result.reason}")]))
    if args.plot is not None:
        from .._report.style import save
        from .._report.trace import draw_traces

        passes = sorted((one for report in reports for one in report.passes), key=_rank)
        save(draw_traces(passes[:MAX_PANELS]), args.plot)
        if len(passes) > MAX_PANELS:
            print(f"The plot shows {MAX_PANELS} of {len(passes)} passes; --stream chooses others.")
    return 0


def _stored(inputs: Inputs) -> dict[str, int]:
    """A journal knows its streams only by id, which the aggregator's diagnostics show too."""
    ids = {sensor.stream_id for stretch in inputs.stretches for sensor in stretch.sensors}
    return {f"{key:016x}": key for key in sorted(ids)}


def _chosen(inputs: Inputs, patterns: Sequence[str]) -> set[str]:
    names = {stream.name for stream in inputs.streams}
    names |= {problem.stream for problem in inputs.problems} | _stored(inputs).keys()
    chosen = set() if patterns else names
    for pattern in patterns:
        found = {pattern} & names or {name for name in names if fnmatchcase(name, pattern)}
        if not found:
            some = ", ".join(map(repr, sorted(names)[:3])) or "none"
            raise InputError(f"--stream {pattern}: no stream has that name; among them are {some}")
        chosen |= found
    return chosen


def _reports(inputs: Inputs, driving: Driving, result: Estimate) -> Iterator[StreamReport]:
    fragments = defaultdict(list)
    for fragment in fragments_in(segmented(sorted(driving.drives, key=lambda d: d.origin))):
        fragments[fragment.stream_id].append(fragment)

    def passes(name: str, key: int) -> list[PassReport]:
        own = enumerate(fragments[key], 1)
        return [
            PassReport(f"{name}, pass {k}", one, one.key in result._set_aside) for k, one in own
        ]

    for stream in inputs.streams:
        name, key = stream.name, stream_id(stream.name)
        yield StreamReport(name, key, passes(name, key), len(stream.time), driving.reports[key])
    driven = readings_by_stream(*driving.drives)
    for name, key in _stored(inputs).items():
        readings = max(sum(fragment.readings for fragment in fragments[key]), driven[key])
        yield StreamReport(name, key, passes(name, key), readings, None)


def _rank(one: PassReport) -> tuple[bool, bool, bool]:
    """Passes that were set aside come first, and those that saw nothing last."""
    has_no_piece = len(one.fragment.pieces) == 0
    return not one.set_aside, has_no_piece, has_no_piece and not one.fragment.strays
