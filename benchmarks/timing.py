"""What the benchmarks share: timing a command in a child process, and printing a table."""

import argparse
import os
import shlex
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

OURS = sys.executable, "-m", "fixedsense_ros"


@dataclass(frozen=True)
class Run:
    cpu: float  # s
    memory: float  # MB at the peak
    output: str


def run(*command):
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    one_thread.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    words = list(map(str, command))
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=one_thread) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {shlex.join(words)}")
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output)


def estimate(log, *flags, command=OURS):
    return run(*command, "estimate", log, *flags, "--json", "-")


def apart(work, *arguments):
    """Do it in another process, since a child inherits the peak memory of this one."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(work, *arguments).result()


def parser_for(description):
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def add_against(parser):
    text = "another fixedsense, such as an older release's, to time on the same logs"
    parser.add_argument("--against", type=shlex.split, metavar="COMMAND", help=text)


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_headings(*headings):
    print_row(*headings)
    print("|---|" + "--:|" * (len(headings) - 1))
