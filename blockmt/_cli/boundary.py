"""Turns errors, warnings and signals into short messages and exit codes."""

import atexit
import gc
import importlib
import os
import shlex
import signal
import sys
import threading
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import click

from .._common.messages import BlockmtWarning, Dialect, describe, speaking
from .._common.progress import say
from .._io.disk import paths
from .options import flag_for


class _Flags(Dialect):
    """The dialect of the command line, in which messages name arguments by their flags."""

    origin = 1
    missing = "NA"
    ratio_option = "--ratio"
    blocks = "blocks: --block COLUMN, or regions by --window, --gap or --intervals"
    touching_blocks = "--window or --intervals, and without --block"

    def option(self, name: str) -> str:
        return flag_for(name)

    def setting(self, name: str, value: object) -> str:
        if isinstance(value, bool):
            return self.option(name if value else f"no_{name}")
        text = shlex.quote(str(value))
        if paths.WINDOWS and text != str(value):  # whose cmd knows no single quotes
            text = '"' + str(value).replace('"', '""') + '"'
        return f"{self.option(name)} {text}"


def _show_warning(message: object, *_: object, **__: object) -> None:
    say(f"Warning: {message}")


def _hold_closed_descriptors() -> None:
    """Open the null device on each standard descriptor that is closed.

    Else the output could open as descriptor 2, and get what native code prints there.
    """
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # the wrong way round, so that using it still fails
            os.open(os.devnull, os.O_RDONLY if descriptor else os.O_WRONLY)


def _drop_what_cannot_be_written() -> None:
    """Flush standard output and error, and send one that fails to the null device.

    Else Python would try again at exit, and change the exit code.
    """
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def load_readers() -> None:
    """Import the modules that read files, with the garbage collector off.

    Modules hold no garbage, yet Python would search them for it many times as they load.
    """
    if "polars" in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        importlib.import_module(".._api.job", __package__)
        gc.freeze()
    finally:
        gc.enable()


class Commands(click.Group):
    """The group of commands, which turns errors and signals into messages and exit codes."""

    def main(self, *arguments: Any, **options: Any) -> Any:  # noqa: ANN401
        # Click would expand wildcards on Windows in every argument, outputs and columns included.
        options["windows_expand_args"] = False
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> object:
        atexit.register(gc.freeze)  # spares Python's last search of all objects for cycles
        _hold_closed_descriptors()
        ctx.call_on_close(_drop_what_cannot_be_written)
        if threading.current_thread() is threading.main_thread():
            # Leaving by an exception lets partial files be removed.
            for name in ("SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, lambda caught, _: sys.exit(128 + caught))
                    ctx.call_on_close(partial(signal.signal, number, signal.SIG_DFL))
        try:
            with speaking(_Flags()), warnings.catch_warnings():
                warnings.simplefilter("always", BlockmtWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except BrokenPipeError:  # the output's reader has all it wants
            sys.exit(0)
        except KeyboardInterrupt:
            say("Interrupted.")
            sys.exit(130)
        except (ValueError, TypeError, OSError, ImportError) as error:
            say(f"Error: {describe(error)}")
            sys.exit(2)
        except MemoryError:
            say(
                "Error: out of memory; with --significant-only most methods need far less, "
                "and `blockmt methods` shows which need little without it"
            )
            sys.exit(2)
