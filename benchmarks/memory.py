"""Does the estimator's memory level off? A million passes go through its store.

    python benchmarks/memory.py [--passes N] [--journal FILE]

Half of the passes come from one flooding stream, and each of the others from a stream that is
never heard again.
"""

import argparse
import resource
import sys
from dataclasses import replace
from pathlib import Path

from fixedsense_ros._drives import split_passes
from fixedsense_ros._segmentation import segment_passes
from fixedsense_ros._simulation import paper_fleet, paper_shape
from fixedsense_ros._storage import FragmentTable
from fixedsense_ros._storage.journal import Evidence

FLOOD = 0  # the flooding stream's id


def peak_megabytes() -> float:
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def share_seeing(fragments) -> float:
    return sum(len(one.pieces) > 0 for one in fragments) / len(fragments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--passes", type=int, default=1_000_000)
    parser.add_argument("--journal", type=Path, help="also write this journal")
    args = parser.parse_args()

    streams = paper_fleet([paper_shape("building_b")], 250, 0).streams
    models = segment_passes([one for stream in streams for one in split_passes(stream).passes])
    evidence, peaks, sent = Evidence(args.journal), [], 0
    print(f"at the start: {peak_megabytes():.0f} MB")
    for tenth in range(1, 11):
        while sent < args.passes * tenth / 10:
            fragments = []
            for model in models:
                for stream in (FLOOD, sent + 1):
                    arrays = {"pieces": model.pieces.copy(), "clearings": model.clearings.copy()}
                    fragments.append(replace(model, stream_id=stream, pass_id=sent, **arrays))
                    sent += 1
            evidence.add(FragmentTable(fragments, [], epoch=1))
            evidence.commit()
        peaks.append(peak_megabytes())
        print(f"{sent:9,} passes in, {len(evidence.store):6,} kept: {peaks[-1]:.0f} MB")

    kept = [one for one in evidence.store.fragments() if one.stream_id != FLOOD]
    print(f"memory at the end / after a tenth: {peaks[-1] / peaks[0]:.2f}")
    print(f"the flood's share of what is kept: {1 - len(kept) / len(evidence.store):.1%}")
    print(f"passes that saw a wall: {share_seeing(models):.1%} in, {share_seeing(kept):.1%} kept")
    if args.journal:
        print(f"journal: {args.journal.stat().st_size / sent:.0f} bytes a pass")


if __name__ == "__main__":
    main()
