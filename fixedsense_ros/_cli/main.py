"""The entry point of ``fixedsense``: picks the sub-command, and reports bad input."""

import argparse
import atexit
import errno
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any, NoReturn, TextIO, cast

from .. import __version__
from .._model.errors import BAD_INPUT, InputError
from .._report.formatting import printable

COMMANDS = ("estimate", "export", "inspect", "simulate", "demo", "plan", "world")
# What a shell reports for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, READER_GONE = 130, 141
# By its own pattern, argparse takes -4.7e0 for a flag. No flag of ours starts with a digit.
NEGATIVE_NUMBER = re.compile(r"-\.?\d")
NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?,?")
CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one sub-command and return its exit status."""
    # The matrices are small, so a pool of BLAS threads only spins. numpy reads this on its import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    atexit.register(gc.freeze)  # nor need they be searched for any on the way out
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any name prints in any locale
    try:
        words = _with_lists_joined(sys.argv[1:] if argv is None else argv)
        args = _parser([name for name in COMMANDS if [name] == words[:1]]).parse_args(words)
        with redirect_stdout(cast(TextIO, _Harmless(sys.stdout))):
            status: int = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("out of memory; give fewer or smaller files")
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return READER_GONE
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        _drop_output()
        return _refuse(f"cannot write the output: {error.strerror}")
    return status


class _Harmless:
    """Standard output, on which no file's name or content can steer the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(CONTROL.sub(lambda code: f"\\u{ord(code[0]):04x}", text))  # as in JSON
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))  # it repeats the words that it does not know


def _parser(names: Sequence[str] = ()) -> argparse.ArgumentParser:
    """Of only these commands, if any are named, since the others take time to import."""
    parser = _Parser(
        prog="fixedsense",
        description="Maps walls from the ranges of fixed sensors, on vehicles that have no pose.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names or COMMANDS:
        module = import_module(f".{name}", __package__)
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary.replace("%", "%%"), description=summary)
        command._negative_number_matcher = NEGATIVE_NUMBER  # it has no public setting
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _with_lists_joined(argv: Sequence[str]) -> list[str]:
    """With ``nargs``, argparse would also take the file that follows the angles for one."""
    words: list[str] = []
    for word in argv:
        if words[-2:-1] == ["--scan-angle"] and NUMBER.fullmatch(word):
            words[-1] += "," + word
        else:
            words.append(word)
    return words


def _drop_output() -> None:
    """Python flushes standard output once more on exit, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(message: str) -> int:
    print(f"fixedsense: error: {printable(message)}", file=sys.stderr)
    return BAD_INPUT
