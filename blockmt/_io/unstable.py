"""The functions that Polars marks unstable, and may drop in any release."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import polars as pl

_KNOWN_TO_WORK = "2.2"


def unstable(module: str, name: str) -> Callable[..., Any]:
    try:
        function: Callable[..., Any] = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        raise ImportError(
            f"Polars {pl.__version__} has no {name}, which blockmt needs for this file; upgrade "
            f'blockmt, or run: pip install "polars=={_KNOWN_TO_WORK}.*"'
        ) from None
    return function
