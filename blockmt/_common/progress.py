"""Notes and progress bars on standard error. Bars appear only on a terminal, and only if slow."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, cast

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


def _start_bar(title: str, share: float, stack: ExitStack) -> Callable[[float], None] | None:
    """Start a progress bar, and return the function that moves it; None without a terminal.

    Rich is imported only here: it takes longer to load than a small table takes to correct.
    """
    from rich.console import Console

    console = Console(file=cast(IO[str], _StandardError()))
    if not (console.is_terminal or console.is_jupyter):
        return None
    from rich.progress import Progress

    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(title, total=1)
    bar.update(task, completed=share)
    stack.enter_context(bar)
    return lambda share: bar.update(task, completed=share)


class Voice:
    """Shows notes and progress bars on standard error, if it is verbose."""

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose

    def note(self, message: str) -> None:
        if self._verbose:
            say(message)

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        """Show a progress bar for slow work; yields a function to call with the share done."""
        start, looked = time.monotonic(), not self._verbose
        move: Callable[[float], None] | None = None
        with ExitStack() as stack:

            def show(share: float) -> None:
                nonlocal looked, move
                if not looked and time.monotonic() - start > _PATIENCE:
                    looked, move = True, _start_bar(title, share, stack)
                if move:
                    move(share)

            yield show
