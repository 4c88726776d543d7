"""Running programs without ``ros2 launch``, which the wheels of ROS 2 lack."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

STOP_PATIENCE = 10.0  # s; a node needs a fraction of this even on a loaded machine
_PR_SET_PDEATHSIG = 1


class Process:
    """A running program, with its output in a file."""

    def __init__(self, command: Sequence[str], log: Path, environment: Mapping[str, str]) -> None:
        self.log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env={**os.environ, **environment},
                preexec_fn=_end_with_parent if sys.platform == "linux" else None,
            )

    @property
    def output(self) -> str:
        return self.log.read_text(errors="replace")

    @property
    def running(self) -> bool:
        return self.popen.poll() is None

    def stop(self, number: int = signal.SIGINT) -> int:
        """Send a signal, kill the program if it lingers, and return its exit status."""
        self.popen.send_signal(number)
        try:
            return self.popen.wait(STOP_PATIENCE)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            return self.popen.wait()


_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def _end_with_parent() -> None:
    """Even a parent that is killed outright then leaves no process behind."""
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
