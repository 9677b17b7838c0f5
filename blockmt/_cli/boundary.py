"""Turns errors, warnings and signals into short messages and exit codes."""

import os
import signal
import sys
import threading
import warnings
from functools import partial
from typing import Any

import click

from .._messages import BlockmtWarning, Dialect, describe, speaking


class _Flags(Dialect):
    origin = 1
    blocks = "blocks: --block COLUMN, or regions by --window, --gap or --intervals"

    def option(self, name: str) -> str:
        return {"blocks": "--block"}.get(name, f"--{name.replace('_', '-')}")

    def setting(self, name: str, value: object) -> str:
        if isinstance(value, bool):
            return self.option(name if value else f"no_{name}")
        return f"{self.option(name)} {value}"


def _show_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"Warning: {message}", err=True)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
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
        except BrokenPipeError:
            # The reader has all it wants. Python would complain when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(0)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(130)
        except (ValueError, TypeError, OSError, ImportError) as error:
            click.echo(f"Error: {describe(error)}", err=True)
            sys.exit(2)
        except MemoryError:
            click.echo(
                "Error: out of memory; `blockmt methods` shows which methods stream", err=True
            )
            sys.exit(2)
