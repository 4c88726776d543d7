"""Lets long work say what it is doing, to whoever listens."""

from contextvars import ContextVar


class Progress:
    """Listens in silence. The command replaces it with a bar."""

    def begin(self, step: str, total: int | None = None) -> None: ...

    def advance(self, amount: int) -> None: ...


LISTENER: ContextVar[Progress] = ContextVar("listener")


def stage(name: str, total: int | None = None) -> None:
    """A new step starts, with this much work if that is known."""
    LISTENER.get(Progress()).begin(name, total)


def advance(amount: int) -> None:
    LISTENER.get(Progress()).advance(amount)
