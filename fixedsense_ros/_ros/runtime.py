"""What every node needs: a main loop that stops cleanly, timers and checked parameters."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .._model.errors import BAD_INPUT, InputError
from .._report.formatting import printable
from .private_rclpy import given_parameters

STOP_LATENCY = 0.2  # s; the longest that an idle node waits before it looks for a signal
_KIND_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def run(make_node: Callable[[], Node]) -> None:
    """Spin a node until SIGINT or SIGTERM, then call its ``close`` if it has one.

    An InputError becomes one line in the log and exit status 2.
    """
    # Each call into ROS gives up Python's lock, and would wait 5 ms for a busy thread to return it.
    sys.setswitchinterval(0.0005)
    signals: list[int] = []
    _on_signals(lambda number, _frame: signals.append(number))
    try:
        # rclpy's own handler would shut the context down under a running callback.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"cannot start with these ROS arguments: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    status = 0
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not signals:
            executor.spin_once(timeout_sec=STOP_LATENCY)
        getattr(node, "close", lambda: None)()
        executor.shutdown()
        node.destroy_node()
    except (InputError, ParameterException) as error:
        get_logger("fixedsense").error(printable(str(error)))
        status = BAD_INPUT
    # Ctrl-C arrives twice under ros2 launch: from the terminal, and passed on.
    _on_signals(signal.SIG_IGN)
    rclpy.try_shutdown()
    if threading.active_count() > 1:
        # Tearing Python down under a running solve can abort the process.
        sys.stdout.flush()
        os._exit(status)
    if status:
        sys.exit(status)


def every(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer on the steady clock, which also runs while simulated time is paused or absent."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def message_class(kind: str) -> type | None:
    """None where its package is not installed, since DDS carries nothing without it."""
    package, _, name = kind.partition("/msg/")
    try:
        found = getattr(import_module(f"{package}.msg"), name) if package.isidentifier() else None
    except (ImportError, AttributeError):
        return None
    return found if isinstance(found, type) else None


def declare(
    node: Node,
    name: str,
    default: Any,
    description: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] = (),
    kind: type | None = None,
) -> Any:
    """Declare a read-only parameter and return its value, or raise InputError.

    ``kind`` is float, int, bool, str or list, and by default the type of ``default``. A default
    of None leaves the parameter unset. 5 is taken for 5.0, and ``[]`` for an empty list.
    """
    kind = kind or type(default)
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    if choices:
        descriptor.additional_constraints = "one of " + ", ".join(choices)
    # The range is checked here first, since rclpy's message would not say what is allowed.
    given = given_parameters(node).get(name)
    value = default if given is None or given.value is None else given.value
    if kind is list and given is not None and given.value is None:  # how [] arrives
        value = []
    if value is not None:
        value = _as_kind(name, value, kind)
        if choices and value not in choices:
            raise InputError(
                f"parameter {name} is {value!r}; it must be {descriptor.additional_constraints}"
            )
    if low is not None or high is not None:
        widest = 2**63 - 1 if kind is int else sys.float_info.max
        low, high = kind(-widest if low is None else low), kind(widest if high is None else high)
        if value is not None and not low <= value <= high:
            bound = f"at most {high}" if value > high else f"at least {low}"
            raise InputError(f"parameter {name} is {value}; it must be {bound}")
        if kind is int:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    node.declare_parameter(name, value, descriptor, ignore_override=True)
    return value


def _as_kind(name: str, value: Any, kind: type) -> Any:
    if kind is list:
        return [value] if isinstance(value, str | int | float) else list(value)
    if type(value) is kind:
        return value
    if type(value) is int and kind in (float, str):
        return kind(value)
    if type(value) is float and kind is int and value.is_integer():
        return int(value)
    if type(value) is str and kind is float:  # PyYAML, under ros2 launch, takes 1e3 for text
        with suppress(ValueError):
            return float(value)
    raise InputError(f"parameter {name} is {value!r}; it must be {_KIND_NAMES[kind]}")


def _on_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
