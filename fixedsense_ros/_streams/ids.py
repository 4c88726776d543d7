"""Ids that depend on the data alone, so that every reader of a stream arrives at the same.

Each is an opaque number below 2**63.
"""

from hashlib import blake2b


def stream_id(name: str) -> int:
    return content_id(name.encode(errors="surrogatepass"))


def vehicle_id(name: str) -> int:
    """It differs from a stream's of that name."""
    return stream_id(f"vehicle {name}")


def drive_id(vehicle: int, began: float, turned: float, yaw_rate: float, reading: float) -> int:
    """For the drive that began so, and first turned at this rate."""
    return stream_id(f"{vehicle} {began:.6f} {turned:.6f} {yaw_rate:.5g} {reading:.5g}")


def part_id(drive: int, began: float) -> int:
    """For what follows a hole in a drive, so many seconds into it."""
    return stream_id(f"{drive} {began:.6f}")


def content_id(data: bytes) -> int:
    return int.from_bytes(blake2b(data, digest_size=8).digest(), "big") >> 1
