"""Progress on stderr: a live bar in a terminal or notebook, plain lines in a log."""

from collections.abc import Callable
from copy import copy
from typing import Self

from rich import progress as bars
from rich.console import Console


class Progress:
    """Shows the latest stage of any model. Use it as a context manager."""

    def __init__(self, shown: bool = True) -> None:
        self.subject = self._last = ""
        self._console = Console(stderr=True, quiet=not shown, markup=False, emoji=False)
        self._live = shown and (self._console.is_terminal or self._console.is_jupyter)
        self._bar = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=20),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
        )

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        if self._live:
            self._bar.stop()

    def about(self, subject: str) -> Self:
        """The same display, for the stages of one model."""
        other = copy(self)
        other.subject = subject
        return other

    def stage(self, name: str) -> Callable[[float], None]:
        """Start a stage. Call the result with the share done, if that is known."""
        text = f"{self.subject}: {name}" if self.subject else name
        if not self._live and text != self._last:
            self.say(text)
        self._last = text
        for old in self._bar.task_ids:
            self._bar.remove_task(old)
        task = self._bar.add_task(text, total=None)

        def advance(share: float) -> None:
            if task in self._bar.task_ids:
                self._bar.update(task, total=1, completed=share)

        return advance

    def say(self, text: str) -> None:
        self._console.print(text, highlight=False, soft_wrap=True)
