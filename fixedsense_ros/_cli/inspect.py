"""Show what each stream holds, what was found in it, and what was set aside and why."""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase

from .._account import Account
from .._api import estimate_inputs
from .._drives import Driving, find_drives
from .._drives.clipping import readings_by_stream
from .._explain import mounting_notes
from .._model.errors import InputError
from .._model.result import Estimate
from .._readers import Inputs
from .._report.inspection import StreamReport, format_inspection
from .._report.trace import PassPanel, save_traces
from .._solve import fragments_in, segmented
from .._streams import stream_id
from . import outputs
from .inputs import add_input_arguments, read_inputs
from .progress import progress_bar

# More panels than this cannot be read on one screen.
MAX_PANELS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument(
        "--stream",
        metavar="NAME",
        action="append",
        default=[],
        help="show only this stream, with every piece; may hold * and ?, and be given again",
    )
    group.add_argument(
        "--plot",
        metavar="FILE",
        help=f"draw up to {MAX_PANELS} passes with their pieces: .png, .svg, .pdf or .jpg",
    )


def run(args: argparse.Namespace) -> int:
    if args.plot is not None:
        outputs.check_picture(args.plot)
        outputs.check_writable([args.plot], [*args.logs, *filter(None, [args.params_file])])
    with progress_bar() as progress:
        inputs = read_inputs(args, progress)
        shown = _chosen(inputs, args.stream)
        # Whether a pass fits depends on all the others, whichever are shown.
        result = estimate_inputs(inputs)
        driving = find_drives(inputs.streams, inputs.stretches, inputs.use_yaw_rate)
        reports = _reports(inputs, shown, driving)
    problems = [problem for problem in inputs.problems if problem.stream in shown]
    account = Account(inputs, driving, shown)
    notes = [*account.notes(), *mounting_notes(account)]
    print(format_inspection(reports, problems, notes, result, driving, bool(args.stream)))
    if args.plot is not None:
        panels = _panels(reports, result)
        save_traces(panels[:MAX_PANELS], args.plot)
        if len(panels) > MAX_PANELS:
            print(f"The plot shows {MAX_PANELS} of {len(panels)} passes; --stream chooses others.")
    return 0


def _chosen(inputs: Inputs, patterns: Sequence[str]) -> set[str]:
    names = {stream.name for stream in inputs.streams}
    names |= {problem.stream for problem in inputs.problems}
    names |= {_id_as_name(s.stream_id) for stretch in inputs.stretches for s in stretch.sensors}
    chosen = set() if patterns else names
    for pattern in patterns:
        found = {pattern} & names or {name for name in names if fnmatchcase(name, pattern)}
        if not found:
            some = ", ".join(map(repr, sorted(names)[:3])) or "none"
            raise InputError(f"--stream {pattern}: no stream has that name; among them are {some}")
        chosen |= found
    return chosen


def _reports(inputs: Inputs, shown: set[str], driving: Driving) -> list[StreamReport]:
    fragments = defaultdict(list)
    for fragment in fragments_in(segmented(sorted(driving.drives, key=lambda d: d.origin))):
        fragments[fragment.stream_id].append(fragment)
    reports = []
    for stream in inputs.streams:
        key = stream_id(stream.name)
        reports.append(
            StreamReport(stream.name, key, fragments[key], len(stream.time), driving.reports[key])
        )
    driven = readings_by_stream(*driving.drives)
    for key in sorted({s.stream_id for stretch in inputs.stretches for s in stretch.sensors}):
        readings = max(sum(fragment.readings for fragment in fragments[key]), driven[key])
        reports.append(StreamReport(_id_as_name(key), key, fragments[key], readings))
    return [report for report in reports if report.name in shown]


def _panels(reports: Sequence[StreamReport], result: Estimate) -> list[PassPanel]:
    """Passes that were set aside come first, and those that saw nothing last."""
    aside = set(result._set_aside)
    panels = [
        PassPanel(f"{report.name}, pass {index + 1}", fragment, fragment.key in aside)
        for report in reports
        for index, fragment in enumerate(report.fragments)
    ]

    def rank(panel: PassPanel) -> tuple[bool, bool, bool]:
        seen = panel.fragment
        return not panel.set_aside, len(seen.pieces) == 0, seen.strays == 0 == len(seen.pieces)

    return sorted(panels, key=rank)


def _id_as_name(stream: int) -> str:
    """A journal knows its streams only by id, which the aggregator's diagnostics show too."""
    return f"{stream:016x}"
