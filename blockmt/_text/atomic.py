"""Files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

PathLike = str | os.PathLike[str]


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def is_device(path: PathLike) -> bool:
    """Whether the path is a pipe or the like, which can only be written as it is."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Write beside the target, and move there only if the block ends without an error."""
    if is_device(path):
        with open(path, "wb") as device:
            yield device
        return
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".blockmt-{secrets.token_hex(6)}.partial")
    try:
        with open(partial, "xb") as stream:
            replacing = os.path.exists(target)
            if replacing:
                shutil.copymode(target, partial)
            yield stream
            if replacing:  # the old content must not go before the new one is safe
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(partial, target)
    except BaseException as error:
        with suppress(OSError):
            os.remove(partial)
        if isinstance(error, OSError) and error.errno and error.filename in (None, partial):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
