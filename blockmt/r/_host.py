"""rpy2's embedded R as the host of the R package's code."""

import atexit
import os
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._backend import answer

if TYPE_CHECKING:
    from rpy2.rinterface import SexpClosure

_HERE = Path(__file__).parent


@cache  # older rpy2 sets R up again at every initr()
def rinterface() -> Any:  # noqa: ANN401
    try:
        import rpy2.rinterface as embedded

        embedded.initr()
    except Exception as error:  # on too old an R, rpy2 fails with other errors than ImportError
        raise ImportError(
            f"this needs R and a matching rpy2 ({type(error).__name__}: {error}); install R, "
            'then in the blockmt source folder run: pip install ".[rpy2]" for R 4.5 or later, or '
            'pip install ".[rpy2-legacy]" for an older R'
        ) from error
    return embedded


def r_function(name: str) -> "SexpClosure":
    """The function that one of this folder's R files evaluates to."""
    embedded = rinterface()
    scope = embedded.baseenv["new.env"](parent=embedded.baseenv)
    return embedded.baseenv["source"](str(_HERE / name), local=scope)[0]


def _package_folder() -> Path:
    """The folder with the R package's code.

    A wheel carries a copy of r_bridge; an editable install reads the original.
    """
    copy = _HERE / "_package"
    return copy if copy.is_dir() else _HERE.parents[1] / "r_bridge"


def _interrupt_r() -> None:
    """Tell R that an interrupt is pending.

    R's own signal handler does the same; under rpy2, Python's has taken its place.
    """
    from rpy2.rinterface_lib.openrlib import rlib

    setattr(rlib, "UserBreak" if os.name == "nt" else "R_interrupts_pending", 1)


def _forward_lost_interrupts() -> None:
    """Install a hook that passes on to R any Ctrl-C that would be lost.

    A Ctrl-C while R runs is raised on entering one of rpy2's callbacks, where cffi drops it.
    """
    previous = sys.unraisablehook

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        origin = lost.exc_traceback and lost.exc_traceback.tb_frame.f_globals.get("__name__")
        in_callback = "cffi callback" in str(lost.err_msg) and str(origin).startswith("rpy2.")
        if in_callback and lost.exc_type is KeyboardInterrupt:
            _interrupt_r()
        else:
            previous(lost)

    sys.unraisablehook = hook


@cache  # Python aborts if the callback is collected while R holds it
def _callback() -> tuple[object, object]:
    embedded = rinterface()

    def serve(buffers: Iterable[object]) -> object:
        try:
            vectors = list(buffers)  # a view of a vector's memory does not keep it alive
            replies = answer([np.asarray(vector) for vector in vectors])
            raw = [embedded.ByteSexpVector.from_memoryview(memoryview(r)) for r in replies]
            return embedded.ListSexpVector(raw)
        except KeyboardInterrupt:
            _interrupt_r()
            return embedded.NULL

    _forward_lost_interrupts()
    # Released any later, it would find rpy2 half torn down, and print a traceback.
    atexit.register(_callback.cache_clear)
    return serve, embedded.rternalize(serve)


def attach() -> None:
    """Put blockmt's R functions on the search path of rpy2's R.

    R scripts and ``%%R`` cells can then call them without ``library(blockmt)``; the R package
    need not be installed, and reticulate is not started. Calling it again does no harm.

    Ctrl-C is an R interrupt; one that R does not handle reaches Python as ``RRuntimeError``. rpy2
    can drop one that arrives while R code runs, so this adds a ``sys.unraisablehook`` that hands
    those to R, and all else to the previous hook.
    """
    r_function("attach.R")(str(_package_folder()), _callback()[1])
