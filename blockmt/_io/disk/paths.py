"""What a name refers to: a file, a pipe or an open descriptor, whatever links lead there."""

import errno
import os
import re
import sys
from collections.abc import Hashable, Iterable
from contextlib import suppress
from glob import glob
from typing import IO, TextIO

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

WINDOWS = os.name == "nt"
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


def path_list(paths: Paths) -> list[str]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise ValueError("no input file was given")
    return [os.path.expanduser(os.fspath(path)) for path in given]


def with_wildcards_expanded(names: Iterable[str]) -> list[str]:
    """Input files as a POSIX shell would give them, which those of Windows leave to us.

    Only * and ? are wildcards, and only in a name that no file has.
    """
    found = list[str]()
    for name in names:
        pattern = os.path.expanduser(name).replace("[", "[[]")
        found += [name] if not WINDOWS or os.path.exists(name) else sorted(glob(pattern)) or [name]
    return found


def descriptor_named(path: str) -> tuple[int, int] | None:
    """The process and descriptor behind a name such as /dev/stdout or /dev/fd/3."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        if found := _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(path))):
            return int(found[1] or os.getpid()), int(found[2])
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_device(path: PathLike) -> bool:
    """Whether the path is a pipe or the like, which can only be used as it is."""
    return os.path.exists(path) and not os.path.isfile(path)


def standard_stream(direction: str) -> IO[bytes]:
    """Standard "input" or "output", which a shell may have closed."""
    stream: TextIO | None = sys.stdin if direction == "input" else sys.stdout
    if stream is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF), f"standard {direction}")
    return stream.buffer


def identity(path: str, direction: str) -> Hashable:
    """A key that is equal for all names of one file, hard links and redirections included."""
    with suppress(OSError, AttributeError):
        status = os.fstat(standard_stream(direction).fileno()) if path == "-" else os.stat(path)
        if status.st_ino:  # some network drives have none
            return status.st_dev, status.st_ino
    return direction if path == "-" else os.path.realpath(path)
