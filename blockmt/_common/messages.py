"""Errors and warnings, worded for whoever is calling: Python, R or the command line."""

import difflib
import importlib
import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any

import numpy as np

from .types import Shape

_NUMBER = re.compile(r"\d[\d.,e+-]*")


class BlockmtWarning(UserWarning):
    """The class of every warning that blockmt gives."""

    __module__ = "blockmt"


class Doubt(str):
    """The text of a warning that puts the guarantee in doubt."""


class Dialect:
    """How a message names arguments and positions. This one speaks Python."""

    origin = 0
    missing = "NaN"
    by_label = "a Series or a dict"
    index, without_index, as_mapping = "index", "its .to_numpy()", "its .to_dict()"
    ratio_option = "ratio=True for files and Dask"
    side_by_side = "numpy.column_stack(p)"
    blocks = "blocks (one label for each test), or a 2-D p with one block to a row"
    touching_blocks = "Blocks.from_windows, from_intervals, from_sizes or from_tiles"

    def option(self, name: str) -> str:
        return name

    def setting(self, name: str, value: object) -> str:
        return f"{name}={value!r}"

    def position(self, flat_index: int, shape: Shape) -> str:
        if len(shape) < 2:
            return f"position {flat_index + self.origin}"
        indices = (int(index) + self.origin for index in np.unravel_index(flat_index, shape))
        return f"position [{', '.join(map(str, indices))}]"


_dialect = ContextVar("dialect", default=Dialect())  # noqa: B039 - it has no state


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


def option(name: str) -> str:
    return _dialect.get().option(name)


def setting(name: str, value: object) -> str:
    return _dialect.get().setting(name, value)


def dialect() -> Dialect:
    return _dialect.get()


def position(flat_index: int, shape: Shape = ()) -> str:
    return _dialect.get().position(flat_index, shape)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def quoted(path: str) -> str:
    """A path in quotes, without the doubled backslashes of repr."""
    return f"'{path}'"


def listing(names: Iterable[Any], limit: int = 30, spell: Callable[[Any], str] = repr) -> str:
    shown = list(map(spell, names))
    more = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more


def unknown(
    what: str, given: object, choices: Iterable[object], closest: object = None
) -> ValueError:
    names = list(choices)
    by_text = {str(name).lower(): name for name in names}
    close = difflib.get_close_matches(str(given).lower(), by_text, n=1)
    closest = by_text[close[0]] if close and closest is None else closest
    hint = "" if closest is None else f" (closest: {closest!r})"
    return ValueError(f"unknown {what} {given!r}{hint}; choose from {listing(names)}")


def _show(message: str) -> None:
    """Warn at the first frame outside the package, which is the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "blockmt":
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), BlockmtWarning, stacklevel=level)


_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=_show)


def warn(message: str) -> None:
    _listener.get()(message)


def doubt(message: str) -> None:
    """Warn of a sign that the guarantee does not hold."""
    warn(Doubt(message))


def with_any_doubt(guarantee: str, messages: Iterable[str]) -> str:
    """The guarantee as it may be printed after these warnings."""
    for message in messages:
        if isinstance(message, Doubt):
            return f"{guarantee} A warning puts this guarantee in doubt."
    return guarantee


class collected:
    """Gathers this thread's warnings in a list, in place of showing them."""

    def __enter__(self) -> list[str]:
        self.messages: list[str] = []
        self.pass_on, self._token = _listener.get(), _listener.set(self.hear)
        return self.messages

    def __exit__(self, *_: object) -> None:
        _listener.reset(self._token)

    def hear(self, message: str) -> None:
        self.messages.append(message)


class recorded(collected):
    """Gathers this thread's warnings in a list, and shows them too."""

    def hear(self, message: str) -> None:
        self.messages.append(message)
        self.pass_on(message)


class once_each(recorded):
    """Gathers and shows only the first of the warnings that begin alike, numbers aside."""

    def hear(self, message: str) -> None:
        start = _NUMBER.sub("", message)[:70]
        if not any(_NUMBER.sub("", seen).startswith(start) for seen in self.messages):
            super().hear(message)


def describe(error: BaseException) -> str:
    """The message, without Python's error numbers."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which could not be imported ({error}); "
            f'in the blockmt source folder, run: pip install ".[{extra}]"'
        ) from error
