"""A stranger's program: plays a range log on best-effort topics, using nothing of the package.

python fleet_player.py LOG
"""

import csv
import sys
import time
from collections import defaultdict

import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Range

from benchmarks.pacing import paced

ROUND = 0.01  # s between two readings of a topic, which is about ten times real time


def main(path):
    rows = defaultdict(list)
    with open(path) as file:
        for row in csv.DictReader(file):
            rows[row["vehicle"]].append(row)
    rclpy.init()
    node = rclpy.create_node("fleet_player")
    publishers = [
        node.create_publisher(Range, f"/car_{index}/range", qos_profile_sensor_data)
        for index in range(len(rows))
    ]
    while not all(publisher.get_subscription_count() for publisher in publishers):
        time.sleep(0.05)
    time.sleep(1.0)  # a subscriber learns of the match later, and has no way to say so
    rounds = max(map(len, rows.values()))
    for step in paced(node, publishers, rounds, lambda: rclpy.spin_once(node, timeout_sec=0.05)):
        for publisher, readings in zip(publishers, rows.values(), strict=True):
            if step < len(readings):
                row = readings[step]
                message = Range(range=float(row["range"]), max_range=float(row["max_range"]))
                stamp = message.header.stamp
                stamp.sec, stamp.nanosec = divmod(round((1000 + float(row["time"])) * 1e9), 10**9)
                publisher.publish(message)
        time.sleep(ROUND)
    time.sleep(1.0)  # DDS drops what a subscriber has not taken when its publisher leaves


if __name__ == "__main__":
    main(sys.argv[1])
