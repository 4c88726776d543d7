"""Real nodes in processes of their own, and a probe node that talks to them over real DDS."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from fixedsense_ros._ros.isolation import private_domain

DEADLINE = 90.0  # s; only a failing test waits this long
ROOT = Path(__file__).parents[1]


class Process:
    """A running program, with its output in a file."""

    def __init__(self, command, log):
        self.log = log
        with log.open("w") as output:
            self.popen = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    @property
    def running(self):
        return self.popen.poll() is None

    def wait(self):
        """The exit status."""
        return self.popen.wait(DEADLINE)

    def stop(self, number=signal.SIGINT):
        """Send a signal, and return the exit status."""
        self.popen.send_signal(number)
        return self.wait()


class Graph:
    """A DDS domain that no other test run shares. ``node`` is the test's own node in it."""

    def __init__(self, folder, monkeypatch):
        self._folder = folder
        self._monkeypatch = monkeypatch
        self._processes = []
        self._statuses = {}

    def __enter__(self):
        self._domain = private_domain()
        for name, value in self._domain.__enter__().items():
            self._monkeypatch.setenv(name, value)
        self._monkeypatch.setenv("ROS_LOG_DIR", str(self._folder))
        self._monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 50)
        return self

    def __exit__(self, *error):
        for process in self._processes:
            process.popen.send_signal(signal.SIGINT)
        for process in self._processes:
            try:
                process.popen.wait(10)
            except subprocess.TimeoutExpired:
                process.stop(signal.SIGKILL)
            print(f"--- {process.log.name}\n{process.output}")  # shown when the test fails
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.try_shutdown()
        self._domain.__exit__(*error)

    def start(self, executable, parameters=None, *ros_arguments):
        """Start one of our nodes, with a dictionary of parameters."""
        command = [sys.executable, "-m", "fixedsense_ros._ros", executable, "--ros-args"]
        if parameters:
            path = self._folder / f"parameters_{len(self._processes)}.yaml"
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
            command += ["--params-file", str(path)]
        return self.run([*command, *ros_arguments], executable)

    def run(self, command, label="program"):
        """Start any program in this domain."""
        process = Process(command, self._folder / f"{label}_{len(self._processes)}.txt")
        self._processes.append(process)
        return process

    def listen(self, message_type, topic, qos=10):
        """A list that grows with the topic's messages while the test waits."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def wait_for(self, condition, what="the condition", deadline=DEADLINE):
        """Spin until ``condition()`` is true, and return its value."""
        end = time.monotonic() + deadline
        while not (value := condition()):
            assert time.monotonic() < end, f"gave up on {what}; diagnostics: {self._statuses}"
            self.executor.spin_once(timeout_sec=0.05)
        return value

    def status(self, name):
        """The latest diagnostic status called ``node: part`` as a dictionary, or {}.

        It holds the status's values, and its ``level`` (0 to 2) and ``message``.
        """
        return self._statuses.get(name, {})

    def _hear(self, message):
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            self._statuses[status.name] = values | {
                "level": ord(status.level),
                "message": status.message,
            }
