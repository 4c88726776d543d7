"""A DDS domain of one's own on this machine, so that a demo never mixes with a real fleet."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from ..._model.errors import InputError

# People pick low ids, and above 101 the ports of DDS run into Linux's ephemeral range.
DOMAINS = range(101, 89, -1)
# A domain is claimed by holding a port, which the system frees however the holder ends.
CLAIM_PORT = 22_100


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """The environment for a domain that no other holder of this context has. Needs no ROS."""
    # Humble knows only an older setting, about which later releases warn.
    is_humble = os.environ.get("ROS_DISTRO") == "humble"
    for domain in DOMAINS:
        with socket.socket() as claim:
            try:
                claim.bind(("127.0.0.1", CLAIM_PORT + domain))
            except OSError:
                continue
            yield {
                "ROS_DOMAIN_ID": str(domain),
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                "ROS_STATIC_PEERS": "",
                **({"ROS_LOCALHOST_ONLY": "1"} if is_humble else {}),
            }
            return
    raise InputError(f"all {len(DOMAINS)} private DDS domains are in use; end another demo first")
