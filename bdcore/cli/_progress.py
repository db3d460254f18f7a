"""One line of progress on a terminal, once a command has run for a while."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator, Mapping

from bdcore import _progress
from bdcore.io import printable

DELAY = 2.0  # seconds before anything is shown


class _Display:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._phase = "reading"
        self._figures: dict[str, object] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def __call__(self, phase: str, figures: Mapping[str, object]) -> None:
        self._phase, self._figures = phase, dict(figures) or self._figures

    def _show(self) -> None:
        if self._stop.wait(DELAY):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner, console = Spinner("dots"), Console(stderr=True)
        with Live(spinner, console=console, transient=True, redirect_stdout=False):
            while True:
                spinner.update(text=Text(self._line(), no_wrap=True, overflow="ellipsis"))
                if self._stop.wait(0.2):
                    return

    def _line(self) -> str:
        figures = self._figures.items()
        parts = [f"{key.replace('_', ' ')} {value}" for key, value in figures if value is not None]
        line = ", ".join([self._phase, *parts, f"{time.monotonic() - self._start:.0f} s"])
        return printable(line)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()


def end_progress() -> None:
    """Clear the line for good, before a result is printed."""
    display = _progress.listener.get()
    if isinstance(display, _Display):
        display.close()


@contextlib.contextmanager
def progress_on_terminal() -> Iterator[None]:
    token = _progress.listener.set(_Display() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        end_progress()
        _progress.listener.reset(token)
