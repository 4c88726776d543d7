"""Best-effort publishing that loses nothing on a busy machine. It uses nothing of ours."""

import time

from rcl_interfaces.srv import ListParameters

IN_FLIGHT = 300  # messages; Fast DDS holds 512 for a process that is not running, and drops more
DEADLINE = 90.0  # s


def paced(node, publishers, rounds, spin):
    """Count rounds of one message for each publisher, and let their subscribers keep up."""
    readers = {
        f"{reader.node_namespace.rstrip('/')}/{reader.node_name}"
        for publisher in publishers
        for reader in node.get_subscriptions_info_by_topic(publisher.topic_name)
    } - {node.get_fully_qualified_name()}
    clients = [node.create_client(ListParameters, f"{name}/list_parameters") for name in readers]
    for index in range(rounds):
        if index % max(IN_FLIGHT // len(publishers), 1) == 0:
            for client in clients:
                _round_trip(client, spin)
        yield index
    for client in clients:
        node.destroy_client(client)


def _round_trip(client, spin):
    """A node that answers has received what was sent before the question."""
    began, answers = time.monotonic(), []
    while not any(answer.done() for answer in answers):
        waited = time.monotonic() - began
        assert waited < DEADLINE, f"no answer from {client.srv_name}"
        # Asked again each second, since an answer that outruns discovery is lost.
        if waited >= len(answers) and client.service_is_ready():
            answers.append(client.call_async(ListParameters.Request(prefixes=["none"])))
        spin()
