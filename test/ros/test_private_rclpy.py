"""Our use of rclpy, against the rules of releases and middlewares that cannot be installed here."""

import time
from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

import rclpy
from geometry_msgs.msg import Twist
from rclpy.node import Node
from rclpy.subscription import Subscription

from fixedsense_ros._ros import private_rclpy
from fixedsense_ros._ros.aggregator.inbox import Inbox
from fixedsense_ros._ros.runtime import declare

from .aggregator.support import advertise


@pytest.fixture
def nothing_private(monkeypatch):
    monkeypatch.setattr(private_rclpy, "_private", lambda owner, name: None)


def inbox_and_publisher(graph):
    """An inbox whose rows are the times of arrival."""
    inbox = Inbox(graph.node, Twist, SimpleNamespace(topic="/twist", read=lambda _, at: at), 0.0)
    return inbox, advertise(graph, {"/twist": Twist})["/twist"]


def test_an_inbox_closes_where_only_a_listed_subscription_can_be_destroyed(graph, monkeypatch):
    """As from Lyrical on, where it is the subscription that takes itself off the list."""
    destroy = Subscription.destroy

    def destroy_as_lyrical(subscription):
        graph.node._subscriptions.remove(subscription)
        destroy(subscription)

    inbox, publisher = inbox_and_publisher(graph)
    with monkeypatch.context() as lyrical:
        if not hasattr(Node, "_on_destroy_subscription"):
            lyrical.setattr(Subscription, "destroy", destroy_as_lyrical)
            lyrical.setattr(
                Node, "destroy_subscription", lambda n, s: s in n._subscriptions and s.destroy()
            )
        inbox.close()
    graph.wait_for(lambda: not publisher.get_subscription_count())


def test_an_inbox_needs_nothing_private(graph, nothing_private):
    inbox, publisher = inbox_and_publisher(graph)
    rows = []
    for _ in range(3):
        publisher.publish(Twist())
    graph.wait_for(lambda: rows.extend(inbox.take(0.0)) or len(rows) == 3)
    inbox.close()
    graph.wait_for(lambda: not publisher.get_subscription_count())


def test_nor_do_parameters(graph, nothing_private):
    context = rclpy.Context()
    rules = ["-p", "overrides.bus.speed:=5", "-p", "topics:=[]"]
    rclpy.init(args=["--ros-args", *rules], context=context)
    node = Node("subject", context=context)
    try:
        assert "overrides.bus.speed" in private_rclpy.given_parameters(node)
        assert repr(declare(node, "overrides.bus.speed", 1.0, "")) == "5.0"
        assert declare(node, "topics", ["*"], "") == []
    finally:
        node.destroy_node()
        context.shutdown()


@pytest.mark.parametrize("received", [time.time_ns, lambda: 0], ids=["jazzy", "humble"])
def test_under_cyclone_dds_a_message_is_dated_when_it_came_not_when_it_is_taken(graph, received):
    inbox, publisher = inbox_and_publisher(graph)
    take, senders_clock = inbox._subscription.take, [0]

    def take_as_cyclone():
        if taken := take():
            sent = taken[1]["source_timestamp"] + senders_clock[0] * 10**9
            return taken[0], {"source_timestamp": sent, "received_timestamp": received()}
        return None

    inbox._subscription.take = take_as_cyclone
    for senders_clock[0] in (0, -3600, 3600):
        before = time.time() - 1e-6  # a float's last digit
        assert not inbox.take(0.0)
        publisher.publish(Twist())
        sent = time.time() + 1e-6
        time.sleep(0.01)
        [arrival] = graph.wait_for(lambda: inbox.take(0.0))
        assert before <= arrival <= (time.time() if senders_clock[0] else sent)
    inbox.close()
