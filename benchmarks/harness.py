"""Runs the cases of accuracy.py and hunt.py, and prints their table."""

import argparse
import json
import os
import time
import traceback
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or CPU seconds count spinning threads
os.environ.setdefault("OMP_NUM_THREADS", "1")

from tqdm import tqdm

from fixedsense_ros._report.strict_json import to_json
from fixedsense_ros._simulation import write_log, write_truth
from fixedsense_ros._simulation.scoring import laid_over
from fixedsense_ros._simulation.writing import writing_to


def attempt(estimate):
    """The result (None after a crash), and what is recorded of every case."""
    start = time.process_time()
    try:
        result = estimate()
        case = {"status": result.status, "reason": result.reason}
    except Exception:  # one crash must not cost the rest of a long run
        result, case = None, {"status": "crashed", "reason": traceback.format_exc(-3)}
    return result, case | {"seconds": time.process_time() - start, "error": None, "limit": None}


def keep_case(folder, simulation, result):
    folder.mkdir(parents=True, exist_ok=True)
    write_log(simulation.streams, folder / "log.csv")
    write_truth(simulation, folder / "truth.json")
    if result:
        from fixedsense_ros._report.plot import save_plot

        (folder / "result.json").write_text(to_json(result))
        truth = simulation.truth.polygons
        save_plot(result, folder / "result.png", laid_over(result.polygons[: len(truth)], truth))


def missed_goals(row, goals):
    return [
        column
        for column, (low, high) in goals.items()
        if row[column] is None or not low <= row[column] <= high
    ]


def report(args, rows, columns, summarise, has_failed, describe, missed=missed_goals, overall=None):
    """Run the rows, print the table and the failures, and return the exit status.

    A row is its name, its goals, what runs one case, and the cases. With ``overall`` goals, a last
    row sums up the others.
    """
    failures, everything = [], []

    def print_row(name, cases, goals):
        row = summarise(cases)
        misses = missed(row, goals)
        cells = ["" if row[c] is None else form.format(row[c]) for c, form in columns.items()]
        verdict = "missed: " + ", ".join(misses) if misses else "met"
        print(f"| {name} | {' | '.join(cells)} | {verdict} |", flush=True)
        return bool(misses)

    status = 0
    with ExitStack() as stack:
        lines = stack.enter_context(writing_to(args.jsonl or os.devnull))
        spread_out = (
            stack.enter_context(ProcessPoolExecutor(args.jobs)).map if args.jobs > 1 else map
        )
        print("| scenario | " + " | ".join(columns) + " | goals |")
        print("|---|" + "--:|" * len(columns) + "---|")
        for name, goals, run, indices in rows:
            cases = list(tqdm(spread_out(run, indices), name, len(indices), False, disable=None))
            lines.writelines(json.dumps({"scenario": name} | case) + "\n" for case in cases)
            lines.flush()
            status |= print_row(name, cases, goals)
            failures += [describe(name, case) for case in cases if has_failed(case, goals)]
            everything += cases
    if overall and len(rows) > 1:
        status |= print_row("all", everything, overall)
    if failures:
        print("\nFailing cases:\n\n" + "\n".join(failures))
    return status


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parser_for(description):
    """With the arguments that say how to run the cases."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=positive, default=1, help="processes")
    parser.add_argument("--jsonl", metavar="FILE", help="write a line of JSON for each case")
    return parser
