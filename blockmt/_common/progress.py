"""Notes and progress bars on standard error. Bars appear only on a terminal, and only if slow."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, TYPE_CHECKING, cast

if TYPE_CHECKING:
    from rich.console import Console

_PATIENCE = 0.5  # seconds


class _StandardError:
    """Standard error, for as long as it can be written: losing it must not stop a job."""

    def write(self, text: str) -> None:
        if sys.stderr is not None:
            with suppress(OSError, ValueError):
                sys.stderr.write(text)
                sys.stderr.flush()

    def flush(self) -> None:
        pass

    def __getattr__(self, name: str) -> object:
        return getattr(sys.stderr, name)


def say(message: str) -> None:
    _StandardError().write(f"{message}\n")


def _live_console() -> "Console | None":
    from rich.console import Console

    console = Console(file=cast(IO[str], _StandardError()))
    return console if console.is_terminal or console.is_jupyter else None


class Voice:
    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose

    def note(self, message: str) -> None:
        if self._verbose:
            say(message)

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        """Gives a function to call with the share done so far."""
        console = _live_console() if self._verbose else None
        if console is None:
            yield lambda share: None
            return
        from rich.progress import Progress

        bar = Progress(console=console, transient=True, redirect_stdout=False)
        task, start = bar.add_task(title, total=1), time.monotonic()
        with ExitStack() as stack:

            def show(share: float) -> None:
                bar.update(task, completed=share)
                if not bar.live.is_started and time.monotonic() - start > _PATIENCE:
                    stack.enter_context(bar)

            yield show
