"""How long work tells of its progress."""


class Progress:
    """Listens in silence. The command replaces it with a bar."""

    def begin(self, step: str, total: int | None = None) -> None:
        """A new step starts, with this much work if that is known."""

    def advance(self, amount: int = 1) -> None:
        """So much more of the step's work is done."""


SILENT = Progress()
