"""Lets one thread end another's solve. Each of the solve's long loops calls ``stop_if_asked``."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

_REQUEST: ContextVar[Event | None] = ContextVar("request", default=None)


class _Stopped(BaseException):
    """No Exception, lest it be taken for a failure of the solve."""


@contextmanager
def stopped_by(request: Event) -> Iterator[None]:
    """Leaves the block at its first ``stop_if_asked`` after the event is set."""
    token = _REQUEST.set(request)
    try:
        yield
    except _Stopped:
        pass
    finally:
        _REQUEST.reset(token)


def stop_if_asked() -> None:
    if (request := _REQUEST.get()) and request.is_set():
        raise _Stopped
