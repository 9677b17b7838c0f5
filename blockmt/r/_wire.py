"""Named vectors as raw buffers; r_bridge/R/wire.R has the format and the other half."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import cast

import numpy as np

from .._common.types import Array
from . import _loans
from ._messages import Buffer, Reply, Request

# Hosts cannot take a buffer of 2 GiB or more, so only short fields share one.
PIECE_LENGTH, _SHORT_LENGTH = 1 << 27, 1 << 12
_DTYPES: dict[str, type[np.generic]] = {
    "double": np.float64,
    "integer": np.int32,
    "logical": np.int32,
}

# R's serialization in native byte order, version 2: see "Serialization Formats" in R Internals.
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040100, 0x020300)
_SYMBOL, _PAIR, _LOGICAL, _INTEGER, _DOUBLE, _TEXTS, _LIST = 1, 2, 10, 13, 14, 16, 19
_UTF8_TEXT, _HAS_ATTRIBUTES, _HAS_TAG = 9 | 8 << 12, 1 << 9, 1 << 10
_NULL = struct.pack("=i", 254)
_two_integers = struct.Struct("=2i").pack
_one_double = struct.Struct("=2id").pack


def _strings(buffer: Buffer) -> list[str]:
    return bytes(buffer).decode(errors="backslashreplace").split("\0")[:-1]


def _joined(pieces: Sequence[Buffer], dtype: type[np.generic]) -> Array:
    if len(pieces) == 1:
        return np.frombuffer(pieces[0], dtype)
    return np.concatenate([np.empty(0, dtype), *(np.frombuffer(piece, dtype) for piece in pieces)])


def decode(buffers: Sequence[Buffer]) -> Request:
    """The request that R sent in these buffers.

    Numbers come as arrays, which may share the buffers' memory or R's, and text as lists.
    """
    fields: dict[str, Array | list[str]] = {}
    text, pieces, borrowed = iter(_strings(buffers[0])), islice(buffers, 1, None), 0
    for name, kind, count in zip(text, text, text, strict=True):
        if kind == "character":
            fields[name] = list(islice(text, int(count)))
            continue
        if kind not in _DTYPES:
            raise TypeError(f"{name.removeprefix('option.')} cannot be of type {kind}")
        if count == "lent":
            whole, borrowed = _loans.borrow(borrowed), borrowed + 1
        else:
            whole = _joined(list(islice(pieces, int(count))), _DTYPES[kind])
        fields[name] = whole != 0 if kind == "logical" else whole
    return cast(Request, fields)


def _text(text: str) -> bytes:
    encoded = text.replace("\0", "").encode(errors="backslashreplace")
    return _two_integers(_UTF8_TEXT, len(encoded)) + encoded


def _texts(texts: Sequence[str]) -> bytes:
    return _two_integers(_TEXTS, len(texts)) + b"".join(map(_text, texts))


@lru_cache(maxsize=64)
def _one_text(text: str) -> bytes:
    return _texts([text])


def _numbers(flat: Array) -> list[bytes | memoryview]:
    """A flat array as the bytes of a serialized R vector.

    Flags become logicals and int32 integers; all other numbers doubles, which hold any count.
    """
    kind = _LOGICAL if flat.dtype == np.bool_ else _INTEGER if flat.dtype == np.int32 else _DOUBLE
    values = np.ascontiguousarray(flat, np.float64 if kind == _DOUBLE else np.int32)
    return [_two_integers(kind, flat.size), values.data]


@lru_cache(maxsize=64)
def _names_attribute(names: tuple[str, ...]) -> bytes:
    return _two_integers(_PAIR | _HAS_TAG, _SYMBOL) + _text("names") + _texts(names) + _NULL


def _named_list(names: tuple[str, ...], parts: list[bytes | memoryview]) -> bytearray:
    start = _two_integers(_LIST | _HAS_ATTRIBUTES, len(names))
    return bytearray().join([_HEADER, start, *parts, _names_attribute(names)])


def encode(fields: Reply) -> list[bytearray]:
    parts: list[bytes | memoryview] = []
    further = []
    for name, value in fields.items():
        if value is None:
            parts.append(_NULL)
        elif type(value) is float or type(value) is int:
            parts.append(_one_double(_DOUBLE, 1, value))
        elif isinstance(value, str):
            parts.append(_one_text(value))
        elif isinstance(value, list):
            parts.append(_texts(value))
        elif (flat := np.asarray(value).ravel("F")).size <= _SHORT_LENGTH:
            parts += _numbers(flat)
        else:
            parts.append(_NULL)
            for start in range(0, flat.size, PIECE_LENGTH):
                further.append(_named_list((name,), _numbers(flat[start : start + PIECE_LENGTH])))
    return [_named_list(tuple(fields), parts), *further]
