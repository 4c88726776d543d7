"""Ids that depend on the data alone, so that every reader of a stream arrives at the same."""

from hashlib import blake2b


def stream_id(name: str) -> int:
    """An opaque number below 2**63 for a sensor's topic or name."""
    return _digest(name)


def vehicle_id(name: str) -> int:
    """An opaque number below 2**63 for a vehicle, which differs from a stream's of that name."""
    return _digest(f"vehicle {name}")


def drive_id(vehicle: int, began: float, turned: float, yaw_rate: float, reading: float) -> int:
    """An opaque number below 2**63 for the drive that began so, and first turned at this rate."""
    return _digest(f"{vehicle} {began:.6f} {turned:.6f} {yaw_rate:.5g} {reading:.5g}")


def part_id(drive: int, began: float) -> int:
    """An opaque number below 2**63 for what follows a hole in a drive, so many seconds into it."""
    return _digest(f"{drive} {began:.6f}")


def pass_id(stream: int, stamp: float, reading: float) -> int:
    """An opaque number below 2**63 for the pass that holds this reading.

    The reading tells apart passes that share their stamps because a simulation was reset.
    """
    return _digest(f"{stream} {stamp:.6f} {reading:.5g}")


def content_id(data: bytes) -> int:
    """An opaque number below 2**63 for these bytes."""
    return int.from_bytes(blake2b(data, digest_size=8).digest(), "big") >> 1


def _digest(text: str) -> int:
    return content_id(text.encode(errors="surrogatepass"))
