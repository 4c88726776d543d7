"""Real nodes in processes of their own, and a probe node that talks to them over real DDS."""

import time

from fixedsense_ros._ros.demo.graph import Graph

DEADLINE = 90.0  # s; only a failing test waits this long


class ProbedGraph(Graph):
    """The ``graph`` fixture. ``start`` runs one of our nodes, and ``node`` is the test's own."""

    def listen(self, message_type, topic, qos=10):
        """A list that grows with the topic's messages while the test waits."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def wait_for(self, condition, what="the condition", deadline=DEADLINE):
        """Spin until ``condition()`` is true, and return its value."""
        end = time.monotonic() + deadline
        while not (value := condition()):
            assert time.monotonic() < end, f"gave up on {what}; diagnostics: {self.statuses}"
            self.spin()
        return value

    def wait_for_value(self, name, key, value):
        """Spin until a diagnostic status has this value, and return the status."""
        self.wait_for(lambda: str(self.status(name).get(key)) == str(value), f"{key} = {value}")
        return self.status(name)

    def exit_status(self, process):
        self.wait_for(lambda: not process.running, "the end of the process")
        return process.popen.returncode
