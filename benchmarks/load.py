"""The nodes under load, over real DDS on this machine (Linux).

python benchmarks/load.py throughput   500 topics at 10,000 messages/s; one aggregator, then four
python benchmarks/load.py rigs         as many topics and messages, from vehicles that turn
python benchmarks/load.py cars         sixteen cars in real time, with the estimator on one core
python benchmarks/load.py hours        both nodes' memory while a robot circles for eight hours
python benchmarks/load.py traffic      bytes for each metre, the journal, and the cost of an update
"""

import itertools
import math
import os
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from geometry_msgs.msg import TwistStamped
from pacing import paced
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Range
from timing import parser_for

from fixedsense_ros._drives.live import Batch, LiveFleet
from fixedsense_ros._ros.demo.graph import private_graph
from fixedsense_ros._settings import StreamSettings
from fixedsense_ros._simulation import Conditions, load_target, paper_shape, simulate, street_passes
from fixedsense_ros._simulation.scoring import outline_error
from fixedsense_ros._solve import Tracker
from fixedsense_ros._storage import Evidence, packed, unpacked

TARGET = [paper_shape("building_b")]
FLEET = {"beam_angle": math.pi / 2, "speed": 8.0}
STRAIGHT = Conditions(beam_angles=(FLEET["beam_angle"],), speeds=(FLEET["speed"],), rate=20.0)
PATIENCE = 100.0  # s for any one step
TICK = 0.01  # s between bursts of the publisher
LAST_ROUNDS = 10  # whose cost to the estimator is measured
INTAKE = "aggregator_0: intake"


def throughput(args):
    streams = street_passes(TARGET, args.topics, 0, STRAIGHT).streams
    messages = {f"/car_{k}/range": range_messages(stream) for k, stream in enumerate(streams)}
    outlines = [run_fleet(messages, args.rate, aggregators) for aggregators in (1, 4)]
    apart = outline_error(*outlines)
    print(f"four against one: the outlines differ by {apart:.4%} of the diameter")


def rigs(args):
    """Cars with three sensors and a twist each. No estimator listens, so only intake is timed."""
    streams = simulate(TARGET, "lap", None, 0, Conditions(rate=20.0)).streams
    rows = min(len(streams[0].time), round(30 * args.rate / args.topics))
    own = rig_messages(streams, rows)
    cars = range(args.topics // len(own))
    messages = {f"/car_{k}/{topic}": theirs for k in cars for topic, theirs in own.items()}
    with new_graph() as graph:
        with on_one_core():
            node = start_for_rigs(graph, streams)
        print(f"{len(cars)} vehicles on {len(messages)} topics:")
        play_timed(graph, messages, args.rate, [node])
        pause(graph, 8.0)
        wait(graph, lambda: float(graph.status(INTAKE)["lag_seconds"]) < 1)
        pause(graph, 4.0)
        fates, readings = graph.status("aggregator_0: readings"), len(cars) * len(streams) * rows
        used = sum(int(fates.get(key, 0)) for key in ("hits", "misses", "left_out.thinned"))
        print(f"  in drives       {used / readings:.2%} of the readings")


def cars(args):
    """Sixteen cars drive along a street block in real time, and the estimator has one core."""
    conditions = Conditions(rate=20.0, laps=args.laps, rig=(math.pi / 2, -math.pi / 2))
    fleet = by_vehicle(simulate(TARGET, "block", 16, 0, conditions).streams)
    messages = {
        f"/car_{k}/{topic}": theirs
        for k, streams in enumerate(fleet)
        for topic, theirs in rig_messages(streams).items()
    }
    with new_graph() as graph:
        aggregator = start_for_rigs(graph, fleet[0])
        with on_one_core():
            estimator = graph.start("estimator")
        publishers = advertise(graph, messages)
        began, cpu = time.monotonic(), cpu_seconds(estimator)
        for row in range(1, max(map(len, messages.values())) + 1):
            for topic, message in in_row(messages, row - 1):
                publishers[topic].publish(message)
            wait(graph, lambda row=row: time.monotonic() > began + row / conditions.rate)
            if row % (20 * conditions.rate) == 0:
                sent = graph.status("aggregator_0: readings")["readings"]
                kept = graph.status("estimator: intake")["readings"]
                verdict = graph.status("estimator: verdict")["status"]
                used = f"{cpu_seconds(estimator) - cpu:.0f} CPU s"
                print(f"{row / conditions.rate:4.0f} s: {sent} read, {kept} in, {used}, {verdict}")
        ended, cpu = time.monotonic(), cpu_seconds(estimator) - cpu
        wait_until_solved(graph)
        print(f"  core used       {cpu / (ended - began):.0%} over {ended - began:.0f} s")
        print(f"  last solve      {graph.status('estimator: solver')['seconds']} s")
        print(f"  in all          {cpu_seconds(estimator):.0f} CPU s")
        print(f"  done            {time.monotonic() - ended:.0f} s after the last reading")
        print(f"  verdict         {graph.status('estimator: verdict')['message']}")
        print(f"  memory          {both_mb(aggregator, estimator)}")


def hours(args):
    """A robot with four sensors at 10 Hz circles a room, played as fast as the nodes take it."""
    streams, hour = robot_in_a_room(3600 * args.hours), 36_000
    with tempfile.TemporaryDirectory() as folder, private_graph(Path(folder)) as graph:
        aggregator = start_for_rigs(graph, streams)
        journal = Path(folder) / "journal.db"
        estimator = graph.start("estimator", {"journal": str(journal)})
        messages = {f"/robot/{topic}": own for topic, own in rig_messages(streams).items()}
        publishers = advertise(graph, messages)
        for k in range(args.hours):
            for row in paced(graph.node, publishers.values(), hour, graph.spin):
                for topic, own in messages.items():
                    publishers[topic].publish(own[k * hour + row])
            wait_until_solved(graph)
            intake, verdict = (graph.status(f"estimator: {n}") for n in ("intake", "verdict"))
            kept = f"{intake.get('readings')} readings kept, {intake.get('readings let go')} let go"
            size = f"journal {journal.stat().st_size / 1e6:.1f} MB"
            memory = f"{both_mb(aggregator, estimator)}, {size}"
            print(f"{k + 1} h: {memory}; {kept}; {verdict.get('status')}", flush=True)
        print(f"the last solve took {graph.status('estimator: solver')['seconds']} s")
        print(f"the estimator's peak: {memory_mb(estimator, 'VmHWM'):.0f} MB")


def traffic(args):
    """What is sent and journalled at the pace of real time, and what it costs the estimator."""
    turning = Conditions(rate=20.0, laps=3.0, rig=(math.pi / 2,))
    for name, streams in {
        "cars on straight passes, one sensor": street_passes(TARGET, 40, 0, STRAIGHT).streams,
        "a car round a block, one sensor": simulate(TARGET, "block", 1, 0, turning).streams,
        "a robot in a room, four sensors": robot_in_a_room(600),
    }.items():
        fleet = [own[0] for own in by_vehicle(streams)]
        metres = sum(np.abs(one.speed[1:]) @ np.diff(one.time) for one in fleet)
        seconds = sum(np.ptp(one.time) for one in fleet)
        with tempfile.TemporaryDirectory() as folder:
            evidence = Evidence(Path(folder) / "journal.db")
            rounds = list(aggregated(streams))
            for table in rounds[:-LAST_ROUNDS]:
                take_in(evidence, table)
            tracker, began = Tracker(), time.process_time()
            tracker.update(evidence.store.drives())
            began, first = time.process_time(), time.process_time() - began
            updates = [t for t in rounds[-LAST_ROUNDS:] if take_in(evidence, t, tracker)]
            each = (time.process_time() - began) / max(len(updates), 1)
            journal = evidence.journal.path.stat().st_size
        print(f"{name}, {metres / seconds:.1f} m/s:")
        print(f"  bytes a metre   {sum(map(len, rounds)) / metres:.1f}")
        print(f"  bytes a second  {sum(map(len, rounds)) / seconds:.0f}")
        print(f"  journal         {journal / seconds * 3600 / 1e6:.1f} MB for an hour's driving")
        print(f"  one more table  {each:.3f} CPU s, and a full solve {first:.1f}")


def aggregated(streams):
    """The table of each round in which an aggregator has one."""
    fleet, step = LiveFleet(2.0), 0.25
    for now in np.arange(0, max(np.ptp(stream.time) for stream in streams) + 5, step):
        for stream in streams:
            turns, since = stream.yaw_rate is not None, stream.time - stream.time[0]
            speed = {"speed_topic": "/twist"} if turns else {"speed": FLEET["speed"]}
            settings = StreamSettings(beam_angle=stream.beam_angle, **speed)
            if own := range(*since.searchsorted([now - step, now])):
                speeds, yaw, described = stream.speed, stream.yaw_rate, (0, 0, stream.max_range)
                twists = [(1000 + since[k], speeds[k], 0.0, yaw[k], 0.0) for k in own if turns]
                readings = [(1000 + since[k], stream.range[k], 0.0, described, 0.0) for k in own]
                fleet.add(Batch(stream.name, settings, readings, twists), now)
        if stretches := fleet.stretches(now):
            yield b"".join(map(packed, stretches))


def take_in(evidence, table, tracker=None):
    """As the estimator does. Returns whether the tracker was updated."""
    evidence.add(unpacked(table).stretches)
    evidence.commit()
    return tracker and (news := evidence.news()) and tracker.update(news)


def robot_in_a_room(seconds):
    def laps(count):
        conditions = Conditions(rate=10.0, laps=count, size=8.0)
        return simulate(load_target("box"), "room", None, 0, conditions).streams

    return laps(1.02 * seconds / np.ptp(laps(4.0)[0].time) * 4)


def by_vehicle(streams):
    return [list(own) for _, own in itertools.groupby(streams, lambda s: s.vehicle or s.name)]


def rig_messages(streams, rows=None):
    """Serialised messages by topic, relative to the vehicle."""
    first, twist, own = streams[0], TwistStamped(), {"twist": []}
    for row in range(rows or len(first.time)):
        twist.twist.linear.x = float(first.speed[row])
        twist.twist.angular.z = float(first.yaw_rate[row])
        own["twist"].append(serialised(twist, first.time[row]))
    return own | {f"range_{k}": range_messages(stream)[:rows] for k, stream in enumerate(streams)}


def start_for_rigs(graph, streams):
    names = "beam_angle", "mount_x", "mount_y"
    overrides = {
        f"sensor_{k}": {"topic": f"*/range_{k}", **{n: float(getattr(stream, n)) for n in names}}
        for k, stream in enumerate(streams)
    }
    parameters = {"speed_topic": "twist", "overrides": overrides}
    return graph.start("range_aggregator", parameters, "-r", "__node:=aggregator_0")


def both_mb(aggregator, estimator):
    return f"aggregator {memory_mb(aggregator):.0f} MB, estimator {memory_mb(estimator):.0f} MB"


def run_fleet(messages, rate, aggregators):
    """Play the messages, print what it cost, and return the outline."""
    with new_graph() as graph:
        with on_one_core():
            nodes = [start_aggregator(graph, k, aggregators) for k in range(aggregators)]
        graph.start("estimator")
        print(f"{aggregators} aggregator(s) on one core, {len(messages)} topics:")
        count = play_timed(graph, messages, rate, nodes)

        def total(part, key):
            statuses = (graph.status(f"aggregator_{k}: {part}") for k in range(aggregators))
            return sum(int(status.get(key, 0)) for status in statuses)

        def is_solved():
            solver = graph.status("estimator: solver")
            passes = int(solver.get("passes solved", 0)) >= len(messages)
            return passes and solver["busy"] == "False" and graph.outline

        pause(graph, 5.0)  # the last passes are sent after a silence
        print(f"  received        {total('intake', 'messages') / count:.2%}")
        wait(graph, is_solved, 600)
        outline = [np.array(graph.outline)]
        print(f"  outline error   {outline_error(outline, TARGET):.4%} of the diameter")
        print(f"  stretches       {total('fragments', 'sent') / len(messages):.1f} for each pass")
        return outline


def range_messages(stream):
    message, messages = Range(max_range=stream.max_range), []
    for seconds, message.range in zip(stream.time.tolist(), stream.range.tolist(), strict=True):
        messages.append(serialised(message, seconds))
    return messages


def serialised(message, seconds):
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round((1000 + seconds) * 1e9), 10**9)
    return serialize_message(message)


@contextmanager
def new_graph():
    with tempfile.TemporaryDirectory() as folder, private_graph(Path(folder)) as graph:
        yield graph


@contextmanager
def on_one_core():
    """Processes that start in this context stay on one core, with all their threads."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def start_aggregator(graph, shard, shards):
    parameters = FLEET | {"shard": shard, "shards": shards}
    return graph.start("range_aggregator", parameters, "-r", f"__node:=aggregator_{shard}")


def advertise(graph, topics, settle=2.0):
    kinds = {topic: TwistStamped if topic.endswith("/twist") else Range for topic in topics}
    publishers = {
        t: graph.node.create_publisher(kind, t, qos_profile_sensor_data)
        for t, kind in kinds.items()
    }
    wait(graph, lambda: all(p.get_subscription_count() for p in publishers.values()))
    pause(graph, settle)  # a publisher can know of its subscriber first
    return publishers


def play_timed(graph, messages, rate, nodes):
    """Publish the topics in turns at an even rate, print the nodes' costs, and return the count."""
    publishers, count, burst = advertise(graph, messages), 0, max(round(rate * TICK), 1)
    began, cpu = time.monotonic(), sum(map(cpu_seconds, nodes))
    for row in range(max(map(len, messages.values()))):
        for topic, message in in_row(messages, row):
            publishers[topic].publish(message)
            if (count := count + 1) % burst == 0:
                time.sleep(max(began + count / rate - time.monotonic(), 0))
    seconds = time.monotonic() - began
    print(f"  played          {count} messages at {count / seconds:.0f}/s")
    print(f"  core used       {(sum(map(cpu_seconds, nodes)) - cpu) / seconds:.0%}")
    print(f"  memory          {sum(map(memory_mb, nodes)):.0f} MB")
    return count


def in_row(messages, row):
    return [(topic, own[row]) for topic, own in messages.items() if row < len(own)]


def wait(graph, condition, patience=PATIENCE):
    end = time.monotonic() + patience
    while not condition():
        if time.monotonic() > end:
            sys.exit(f"gave up; the diagnostics were {graph.statuses}")
        graph.spin()


def wait_until_solved(graph):
    pause(graph, 4.0)  # the last stretches are sent after a silence
    wait(graph, lambda: graph.status("estimator: solver")["busy"] == "False", 10 * PATIENCE)


def pause(graph, seconds):
    end = time.monotonic() + seconds
    wait(graph, lambda: time.monotonic() > end)


def cpu_seconds(process):
    fields = Path(f"/proc/{process.popen.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mb(process, kind="VmRSS"):
    status = Path(f"/proc/{process.popen.pid}/status").read_text()
    return int(status.partition(f"{kind}:")[2].split()[0]) * 1024 / 1e6


def main():
    every = throughput, rigs, cars, hours, traffic
    trials = {trial.__name__: trial for trial in every}
    parser = parser_for(__doc__)
    parser.add_argument("trial", nargs="?", default="throughput", choices=trials, metavar="TRIAL")
    parser.add_argument("--topics", type=int, default=500, help="for throughput and rigs")
    parser.add_argument("--rate", type=float, default=10_000, help="messages/s, for those two")
    parser.add_argument(
        "--laps", type=float, help="for cars; without it, each drives a part of one"
    )
    parser.add_argument("--hours", type=int, default=8, help="for hours")
    args = parser.parse_args()
    trials[args.trial](args)


if __name__ == "__main__":
    main()
