"""Files that appear whole or not at all, and never in place of something that is needed."""

import errno
import io
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import IO, cast

from ..._common.messages import option, quoted
from . import paths
from .paths import PathLike, descriptor_named, identity, is_device, standard_stream


def is_stream(path: str) -> bool:
    """Whether the target is written where it stands, and not replaced."""
    return path == "-" or descriptor_named(path) is not None or is_device(path)


def check_target(path: str) -> None:
    """Raise if an output's path is a folder, a read-only file or a closed descriptor.

    Call it before opening anything, which could take a closed descriptor's number.
    """
    if path == "-":
        standard_stream("output")
    elif os.path.basename(path) in ("", ".", "..") or os.path.isdir(path):
        raise ValueError(f"{quoted(path)} names a folder, where the name of a file is needed")
    elif descriptor_named(path):
        if not os.path.exists(path):
            raise OSError(errno.EBADF, os.strerror(errno.EBADF), path)
    elif os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
        # Replacing it would work, since that takes the folder's permission only.
        raise PermissionError(errno.EACCES, "the file is read-only, so it is left as it is", path)


def _file_behind(path: str) -> object:
    """The identity of the regular file that writing would change or make, if any."""
    with suppress(OSError, AttributeError):
        status = os.fstat(standard_stream("output").fileno()) if path == "-" else os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return None
    return identity(path, "output")


def check_targets(
    targets: Mapping[str, str], tables: Sequence[str], intervals: str | None, losing: str
) -> None:
    """Raise if an output cannot be written, or would spoil an input or another output.

    `targets` has a path for each option. `losing` names any option that leaves rows out.
    """
    inputs = {identity(path, "input") for path in tables}
    bed = set() if intervals is None else {identity(intervals, "input")}
    folders = [os.path.join(os.path.realpath(path), "") for path in tables if os.path.isdir(path)]
    written: dict[object, str] = {}
    for name, path in targets.items():
        check_target(path)
        file, shown = _file_behind(path), "standard output" if path == "-" else path
        if file is None:
            continue
        if any(os.path.realpath(path).startswith(folder) for folder in folders):
            raise ValueError(
                f"{shown} lies in an input folder, where it could replace a file or be read as "
                f"one; choose another {option(name)}"
            )
        if name == "output" and file in inputs and not is_stream(path):
            if losing:
                raise ValueError(
                    f"with {option(losing)}, writing over the input would lose its "
                    f"other rows; choose another {option('output')}"
                )
        elif file in inputs | bed:
            role = "an input" if file in inputs else f"the {option('intervals')} file"
            raise ValueError(f"{option(name)} needs a file of its own, and {shown} is {role}")
        if file in written and not (is_stream(path) and is_stream(written[file])):
            raise ValueError(f"{option(name)} needs a file of its own, and {shown} is in use")
        written[file] = path


@contextmanager
def errors_named(name: str, advice: str = "", hidden: str | None = None) -> Iterator[None]:
    """Name the place in errors that have none, or have one of our temporary names."""
    try:
        yield
    except OSError as error:
        ours = hidden is not None and str(error.filename).startswith(hidden)
        if error.errno and (error.filename is None or ours):
            raise OSError(error.errno, f"{error.strerror}{advice}", name) from None
        raise


def in_temporary_folder() -> AbstractContextManager[None]:
    folder = tempfile.gettempdir()
    advice = "; set TMPDIR to a folder with room for a copy of the table"
    return errors_named(f"the temporary folder {folder}", advice, os.path.join(folder, "blockmt-"))


@contextmanager
def closed_pipe_as_on_posix() -> Iterator[None]:
    """Around a write to a stream. Windows calls a pipe without a reader an invalid argument."""
    try:
        yield
    except OSError as error:
        if paths.WINDOWS and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


class _Stream:
    """An output that may be a pipe, and raises BrokenPipeError on every system if so."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.write = closed_pipe_as_on_posix()(stream.write)
        self.flush = closed_pipe_as_on_posix()(stream.flush)
        self.isatty = stream.isatty


def _open_stream(path: str) -> AbstractContextManager[IO[bytes]]:
    if path == "-":
        stream = standard_stream("output")
        # Under PYTHONUNBUFFERED it is a raw stream, which may write only a part and not complain.
        if not isinstance(stream, io.RawIOBase):
            return nullcontext(stream)
        return open(stream.fileno(), "wb", closefd=False)
    process, descriptor = descriptor_named(path) or (None, -1)
    # Opening the name again would start at the file's beginning, over what it holds.
    return open(descriptor, "wb", closefd=False) if process == os.getpid() else open(path, "ab")


@contextmanager
def atomic_write(given: PathLike) -> Iterator[IO[bytes]]:
    """Write beside the target, and move there only if the block ends without an error.

    A path of "-" is standard output.
    """
    path = os.fspath(given)
    check_target(path)
    if is_stream(path):
        closing = ExitStack()
        with errors_named("standard output" if path == "-" else path):
            try:
                stream = cast(IO[bytes], _Stream(closing.enter_context(_open_stream(path))))
                closing.callback(stream.flush)
                yield stream
            finally:
                # A reader that has left has all it wants.
                with suppress(BrokenPipeError), closed_pipe_as_on_posix():
                    closing.close()
        return
    target = os.path.realpath(path)
    ours = os.path.join(os.path.dirname(target), ".blockmt-")
    partial = f"{ours}{os.urandom(6).hex()}.partial"
    try:
        with errors_named(path, hidden=ours):
            with open(partial, "xb") as stream:
                replacing = os.path.exists(target)
                if replacing:
                    shutil.copymode(target, partial)
                yield stream
                if replacing:  # the old content must not go before the new one is safe
                    stream.flush()
                    os.fsync(stream.fileno())
            try:
                os.replace(partial, target)
            except PermissionError as error:  # Windows replaces no file that is open
                advice = "; if it is open in Excel or another program, close it"
                raise PermissionError(error.errno, f"{error.strerror}{advice}", path) from None
    except BaseException:
        with suppress(OSError):
            os.remove(partial)
        raise
