"""Named vectors as raw buffers; r_bridge/R/wire.R has the format and the other half."""

from collections.abc import Sequence
from typing import Any

import numpy as np

PIECE_LENGTH = 1 << 27
_DTYPES = {"double": np.float64, "integer": np.int32, "logical": np.int32}


def _strings(buffer: Any) -> list[str]:
    return bytes(buffer).decode(errors="backslashreplace").split("\0")[:-1]


def decode(buffers: Sequence[Any]) -> dict[str, Any]:
    """Numbers as arrays, which may share the buffers' memory, and text as lists."""
    fields: dict[str, Any] = {}
    used = 1
    for key in _strings(buffers[0]):
        kind, count, name = key.split(":", 2)
        pieces, used = buffers[used : used + int(count)], used + int(count)
        if kind == "character":
            fields[name] = [text for piece in pieces for text in _strings(piece)]
            continue
        if kind not in _DTYPES:
            raise TypeError(f"{name.removeprefix('option.')} cannot be of type {kind}")
        arrays = [np.frombuffer(piece, _DTYPES[kind]) for piece in pieces]
        whole = (
            arrays[0] if len(arrays) == 1 else np.concatenate([np.empty(0, _DTYPES[kind]), *arrays])
        )
        fields[name] = whole != 0 if kind == "logical" else whole
    return fields


def _text_pieces(texts: Sequence[str]) -> list[Any]:
    joined = "".join(text.replace("\0", "") + "\0" for text in texts)
    return [memoryview(joined.encode(errors="backslashreplace"))] if texts else []


def encode(fields: dict[str, Any]) -> list[memoryview]:
    """int32 arrays become R integers; all other numbers doubles, which hold any count."""
    keys, buffers = [], []
    for name, value in fields.items():
        if value is None:
            kind, pieces = "NULL", []
        elif isinstance(value, str | list):
            kind, pieces = "character", _text_pieces([value] if isinstance(value, str) else value)
        else:
            array = np.ravel(value, order="F")
            kind = {"bool": "logical", "int32": "integer"}.get(array.dtype.name, "double")
            flat = np.ascontiguousarray(array, _DTYPES[kind])
            starts = range(0, flat.size, PIECE_LENGTH)
            pieces = [flat[start : start + PIECE_LENGTH].view(np.uint8).data for start in starts]
        keys.append(f"{kind}:{len(pieces)}:{name}")
        buffers += pieces
    return _text_pieces(keys) + buffers
