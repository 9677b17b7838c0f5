"""R's vectors as arrays, without a copy; r_bridge/R/loans.R has the other half.

An R error would jump over Python's frames, so whatever can raise one runs under R_ToplevelExec.
"""

import ctypes
import os
import weakref
from contextlib import suppress
from ctypes import c_char_p, c_int, c_ssize_t, c_void_p
from functools import cache
from typing import Any

import numpy as np

from .._common.types import Array
from ._messages import Reply

_ENVIRONMENT, _LIST = 4, 19
_LOGICAL, _INTEGER, _DOUBLE, _TEXT = 10, 13, 14, 16
_DTYPES = {_LOGICAL: np.int32, _INTEGER: np.int32, _DOUBLE: np.float64, _TEXT: np.uintp}
_SIGNATURES: dict[
    str, list[type | None]
] = {  # the result, then the arguments; all are of R's public API
    "DATAPTR_OR_NULL": [c_void_p, c_void_p],
    "R_PreserveObject": [None, c_void_p],
    "R_ReleaseObject": [None, c_void_p],
    "R_ToplevelExec": [c_int, c_void_p, c_void_p],
    "Rf_GetOption1": [c_void_p, c_void_p],
    "Rf_getAttrib": [c_void_p, c_void_p, c_void_p],
    "Rf_install": [c_void_p, c_char_p],
    "Rf_xlength": [c_ssize_t, c_void_p],
    "TYPEOF": [c_int, c_void_p],
    "VECTOR_ELT": [c_void_p, c_void_p, c_ssize_t],
}

# The vectors that R must keep, each under a reference to the memory that its arrays are views of.
_preserved: list[tuple[weakref.ref[object], int]] = []


@cache
def r_library() -> Any:  # noqa: ANN401
    """The R that runs in this process, or None if its functions cannot be found."""
    names = ["R.dll"] if os.name == "nt" else [None, "libR.so", "libR.dylib"]
    for name in names:
        with suppress(OSError, AttributeError):
            library = ctypes.PyDLL(name, getattr(os, "RTLD_NOLOAD", 0))
            for function, (result, *arguments) in _SIGNATURES.items():
                found = getattr(library, function)
                found.restype, found.argtypes = result, arguments
            return library
    return None


def _lent(part: bytes) -> list[int]:
    r = r_library()
    loan = r.Rf_GetOption1(r.Rf_install(b"blockmt.loan"))
    vectors = r.Rf_getAttrib(loan, r.Rf_install(part)) if r.TYPEOF(loan) == _ENVIRONMENT else None
    if vectors is None or r.TYPEOF(vectors) != _LIST:
        raise RuntimeError("R has lent no vectors")
    return [r.VECTOR_ELT(vectors, place) for place in range(r.Rf_xlength(vectors))]


def _address(vector: int) -> int | None:
    """The address of an R vector's numbers, or None if it has none that lie in memory.

    Those of ALTREP vectors, such as 1:n, may not.
    """
    r = r_library()
    if r.TYPEOF(vector) not in _DTYPES or not r.R_ToplevelExec(r.DATAPTR_OR_NULL, vector):
        return None
    address: int | None = r.DATAPTR_OR_NULL(vector)
    return address


def _as_array(vector: int) -> Array:
    r, address = r_library(), _address(vector)
    # An array can outlive the call, in the traceback of a Ctrl-C for one.
    if address is None or not r.R_ToplevelExec(r.R_PreserveObject, vector):
        raise RuntimeError("a vector that R has lent cannot be read")
    dtype = np.dtype(_DTYPES[r.TYPEOF(vector)])
    memory = (ctypes.c_char * (r.Rf_xlength(vector) * dtype.itemsize)).from_address(address)
    _preserved.append((weakref.ref(memory), vector))
    return np.frombuffer(memory, dtype)


def release_unused() -> None:
    """Let R free the lent vectors that no array uses any more.

    A finalizer cannot do this: it could run on any thread, and R has only one.
    """
    for place in reversed(range(len(_preserved))):
        if _preserved[place][0]() is None:
            r_library().R_ReleaseObject(_preserved.pop(place)[1])


def readable() -> Array | None:
    """Which of the lent vectors can be borrowed; None if there is no borrowing from this R."""
    if r_library() is None:
        return None
    kind = r_library().TYPEOF
    return np.array(
        [kind(own) != _TEXT and _address(own) is not None for own in _lent(b"vectors")], np.bool_
    )


def borrow(place: int) -> Array:
    array = _as_array(_lent(b"vectors")[place])
    array.flags.writeable = False  # it may be the user's own vector
    return array


def lent_texts() -> list[Array] | None:
    """The lent character vectors as the addresses of their strings. None if they cannot be read."""
    if r_library() is None or None in map(_address, vectors := _lent(b"vectors")):
        return None
    return list(map(borrow, range(len(vectors))))


def fill_blanks(names: list[str], reply: Reply) -> Reply:
    """Copy the fields that fit into R's blank vectors, and return the reply without them."""
    r, filled = r_library(), list[str]()
    if not reply:
        return reply
    for name, blank in zip(names, _lent(b"blanks"), strict=True):
        value = reply.get(name)
        dtype = {_LOGICAL: np.bool_, _INTEGER: np.int32, _DOUBLE: np.float64}[r.TYPEOF(blank)]
        if (
            isinstance(value, np.ndarray)
            and value.dtype == dtype
            and value.size == r.Rf_xlength(blank)
        ):
            np.copyto(_as_array(blank).reshape(value.shape, order="F"), value)
            filled.append(name)
    return reply | dict.fromkeys(filled) | {"filled": filled}
