"""Start a node: ``python -m fixedsense_ros._ros NAME [--ros-args ...]``."""

import importlib
import os
import signal
import sys

_MODULES = {
    "estimator": "estimator.node",
    "fleet_simulator": "demo.fleet_simulator",
    "gz_bridge": "demo.gz_bridge",
    "range_aggregator": "aggregator.node",
}


def start(name: str) -> None:
    # Importing ROS takes a while, and Ctrl-C in that time is no error either.
    signal.signal(signal.SIGINT, lambda *_: os._exit(0))
    # The matrices are small, and on a busy machine a pool of BLAS threads slows a solve tenfold.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        import rclpy  # noqa: F401
    except ImportError as error:
        sys.exit(
            f"{name} needs ROS 2 ({error}); source your ROS installation, "
            "or install this package with its extra [ros]"
        )
    importlib.import_module(f"fixedsense_ros._ros.{_MODULES[name]}").main()


if __name__ == "__main__":
    start(sys.argv.pop(1))
