"""Lets a long solve say what it is doing, to whoever listens."""

from collections.abc import Callable
from contextvars import ContextVar

LISTENER: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda _: None)


def stage(name: str) -> None:
    LISTENER.get()(name)
