"""Does the estimator's memory level off? Passes go through its store.

    python benchmarks/memory.py [--passes N] [--journal FILE]

Half of the passes come from one flooding stream, and each of the others from a stream that is
never heard again.
"""

import argparse
import resource
import sys
from dataclasses import replace
from pathlib import Path

from fixedsense_ros._drives import find_drives
from fixedsense_ros._model.drive import as_stretch
from fixedsense_ros._simulation import paper_fleet, paper_shape
from fixedsense_ros._storage import Evidence

FLOOD = 0  # the flooding stream's id


def peak_megabytes() -> float:
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def share_seeing(drives) -> float:
    return sum(one.range.min() < float("inf") for one in drives) / len(drives)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--passes", type=int, default=200_000)
    parser.add_argument("--journal", type=Path, help="also write this journal")
    args = parser.parse_args()

    streams = paper_fleet([paper_shape("building_b")], 250, 0).streams
    models = list(map(as_stretch, find_drives(streams).drives))
    evidence, peaks, sent = Evidence(args.journal), [], 0
    print(f"at the start: {peak_megabytes():.0f} MB")
    for tenth in range(1, 11):
        while sent < args.passes * tenth / 10:
            stretches = []
            for model in models:
                for stream in (FLOOD, sent + 1):
                    arrays = {
                        n: getattr(model, n).copy() for n in ("reading_time", "range", "sensor")
                    }
                    sensors = (replace(model.sensors[0], stream_id=sent),)
                    ids = {"vehicle_id": stream, "drive_id": sent, "sensors": sensors}
                    stretches.append(replace(model, **ids, **arrays))
                    sent += 1
            evidence.add(stretches, epoch=1)
            evidence.commit()
        peaks.append(peak_megabytes())
        print(
            f"{sent:9,} passes in, {evidence.store.readings:9,} readings kept: {peaks[-1]:.0f} MB"
        )

    drives = evidence.store.drives()
    kept = [one for one in drives if one.vehicle_id != FLOOD]
    print(f"memory at the end / half way: {peaks[-1] / peaks[4]:.2f}")
    print(f"the flood's share of what is kept: {1 - len(kept) / len(drives):.1%}")
    print(f"passes that saw a wall: {share_seeing(models):.1%} in, {share_seeing(kept):.1%} kept")
    if args.journal:
        print(f"journal: {args.journal.stat().st_size / sent:.0f} bytes a pass")


if __name__ == "__main__":
    main()
