"""Ids that depend on the data alone, so that every reader of a stream arrives at the same."""

from hashlib import blake2b


def stream_id(name: str) -> int:
    """An opaque number below 2**63 for a topic or a vehicle."""
    return _digest(name)


def pass_id(stream: int, stamp: float, reading: float) -> int:
    """An opaque number below 2**63 for the pass that holds this reading.

    The reading tells apart passes that share their stamps because a simulation was reset.
    """
    return _digest(f"{stream} {stamp:.6f} {reading:.5g}")


def _digest(text: str) -> int:
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "big") >> 1
