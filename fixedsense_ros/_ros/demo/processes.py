"""Running nodes without ``ros2 launch``, which the wheels of ROS 2 lack."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from ..._model.errors import InputError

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


class Processes:
    """Programs that are stopped together. Their logs and parameter files go into ``folder``."""

    def __init__(self, folder: Path) -> None:
        self.started: list[Process] = []
        self._folder = folder

    def start(
        self, node: str, parameters: Mapping[str, object] | None = None, *ros_arguments: str
    ) -> Process:
        """Start one of our nodes."""
        command = [sys.executable, "-m", "fixedsense_ros._ros", node, "--ros-args", *ros_arguments]
        if parameters:
            path = self._folder / f"{node}_{len(self.started)}.yaml"
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": dict(parameters)}}))
            command += ["--params-file", str(path)]
        return self.run(command, node)

    def run(
        self,
        command: Sequence[str],
        label: str = "program",
        environment: Mapping[str, str] | None = None,
    ) -> Process:
        """Start any program."""
        log = self._folder / f"{label}_{len(self.started)}.txt"
        self.started.append(Process(command, log, environment or {}))
        return self.started[-1]

    def stop(self) -> None:
        for process in self.started:  # all at once, so that their shutdowns overlap
            process.popen.send_signal(signal.SIGINT)
        for process in self.started:
            process.stop()


def check_running(nodes: Sequence[Process]) -> None:
    for node in nodes:
        if not node.running:
            raise InputError(f"a node has stopped:\n{node.output.strip()}")


_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def _end_with_parent() -> None:
    """Even a parent that is killed outright then leaves no process behind."""
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
