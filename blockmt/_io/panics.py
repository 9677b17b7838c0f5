"""Hides the text that Rust prints when Polars panics.

Rust prints a panic on descriptor 2 before Polars raises it, and nothing turns that off. The
descriptor belongs to the whole process, so it is left alone if other threads may write to it.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    nullcontext,
    redirect_stderr,
    suppress,
)


class _Screen:
    """Makes descriptor 2 lead nowhere during calls that may panic.

    Python writes to a copy of it.
    """

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._lock, self._calls = stack, threading.Lock(), 0
        self._copy: int | None = None

    def _make_copy(self) -> int:
        """Copy descriptor 2, point sys.stderr at the copy, and give the copy's number.

        Do not call it before it is needed, or an output named /dev/fd/3 could turn out to be the
        copy.
        """
        number = os.dup(2)
        self._stack.enter_context(suppress(OSError))  # what cannot be written is dropped
        stream = open(number, "w", encoding=sys.stderr.encoding, errors="backslashreplace")  # noqa: SIM115
        self._stack.enter_context(redirect_stderr(self._stack.enter_context(stream)))
        return number

    @contextmanager
    def drawn(self) -> Iterator[None]:
        with self._lock, open(os.devnull, "wb") as nowhere:
            copy = self._copy = self._copy or self._make_copy()
            os.dup2(nowhere.fileno(), 2)
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                if not self._calls:
                    os.dup2(copy, 2)


_screens = list[_Screen]()


@contextmanager
def hiding_panics() -> Iterator[None]:
    stack = ExitStack()
    with suppress(OSError, ValueError, AttributeError):  # standard error may be anything
        alone = threading.active_count() == 1 and not _screens
        if alone and sys.stderr.fileno() == 2 and not os.environ.get("POLARS_VERBOSE"):
            _screens.append(_Screen(stack))
            stack.callback(_screens.clear)
    try:
        yield
    finally:
        stack.close()


def may_panic() -> AbstractContextManager[None]:
    return _screens[0].drawn() if _screens else nullcontext()
