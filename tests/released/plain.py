"""What a user can see of a value, as JSON, and the rule by which it may only grow.

A description is a scalar, a list or a dict. Lists must stay equal; a dict may gain keys if the old
ones keep their order. Under the keys of GROWING, values may grow too.
"""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import blockmt

HERE = Path(__file__).parent
REPORT_FIELDS = (
    *("method", "alpha", "lam", "scale", "n_tests", "n_blocks", "n_rejected", "n_rejected_blocks"),
    *("n0", "pi0", "threshold", "guarantee"),
    *("n_selected_blocks", "n_families"),
)


def reworded(text):
    """Selected blocks now come first, and Cauchy's combination does not allow any dependence."""
    text = re.sub(r"([\d,]+ of [\d,]+ tests rejected[^;]*); (\d+ blocks? selected)", r"\2 \1", text)
    return re.sub(r"any dependence( inside each \(approximately: Cauchy)", r"\1", text)


def corrected(old):
    """With the released answers that were wrong. tree_bh does not hold the overall FDR."""
    for key in {"text", "guarantee"} & set(old):
        old[key] = reworded(old[key]) if isinstance(old[key], str) else old[key]
    if "covers_blocks" in old and "tree_bh" in (old.get("name"), old.get("method")):
        old["covers_blocks"] = False
    elif "covers_blocks" in old and isinstance(old.get("method"), dict):  # R's columns
        pairs = zip(
            *(old[name].get("values", ()) for name in ("method", "covers_blocks")), strict=True
        )
        for row, (method, _) in enumerate(pairs):
            old["covers_blocks"]["values"][row] &= method != "tree_bh"
    elif "print" in old and "tree_bh FDR over blocks" in old["print"]["text"]:  # its last row
        old["print"]["text"] = "FALSE".join(old["print"]["text"].rsplit("TRUE", 1))
    return old


def recorded(name, folder=HERE, correct=corrected):
    return json.loads((folder / f"{name}.json").read_text(), object_hook=correct)


def cell(value):
    if isinstance(value, tuple):
        return list(map(cell, value))
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def scalar(value):
    assert value is None or isinstance(value, str | int | float), f"{value!r} is not a builtin"
    return value


def cells(values):
    return {"kind": values.dtype.kind, "values": list(map(cell, values.tolist()))}


def describe(value):
    if isinstance(value, blockmt.Report):
        fields = {name: scalar(getattr(value, name)) for name in REPORT_FIELDS}
        assert isinstance(value.warnings, tuple)
        fields["warnings"] = list(value.warnings)
        if value.n_families:
            fields["family_table"] = describe(value.family_table())
        if not isinstance(value, blockmt.Result):
            return {"type": "Report", **fields}
        tests = {"reject": describe(value.reject), "adjusted": describe(value.adjusted)}
        return {"type": "Result", **fields, **tests}
    if isinstance(value, blockmt.Blocks):
        counts = {name: describe(getattr(value, name)) for name in ("shape", "n_blocks", "sizes")}
        return {"type": "Blocks", **counts, "text": repr(value)}
    if isinstance(value, pd.DataFrame):
        columns = {str(name): cells(value[name]) for name in value}
        index, attrs = list(map(cell, value.index)), describe(value.attrs)
        return {"type": "DataFrame", "columns": list(columns), "index": index, "attrs": attrs} | {
            "cells": columns
        }
    if isinstance(value, pd.Series):
        return {"type": "Series", "name": value.name, "index": cells(value.index), **cells(value)}
    if isinstance(value, np.ndarray):
        kind = {"type": type(value).__name__, "dtype": value.dtype.name}
        return {**kind, "shape": list(value.shape), "values": cells(value.ravel())["values"]}
    if sparse.issparse(value):
        return {"type": type(value).__name__, "stored": value.nnz, "all": describe(value.toarray())}
    if isinstance(value, Mapping):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return {"type": type(value).__name__, "items": list(map(describe, value))}
    return scalar(value)


def among(old, new):
    """Whether all of `old` is in `new`, in the same order."""
    rest = iter(new)
    return all(item in rest for item in old)


def words(text):
    return re.findall(r"-?\w+(?:[.,-]\w+)*|[<>]=?", text)


def keeps_words(old, new):
    return among(words(old), words(new))


def keeps_start(old, new):
    return new[: len(old)] == old


GROWING = {
    "guarantee": keeps_words,
    "assumption": keeps_words,
    "source": keeps_words,
    "note": keeps_words,
    "text": keeps_words,
    "warnings": lambda old, new: keeps_words(" ".join(old), " ".join(new)),
    "columns": keeps_start,
    "positional": keeps_start,
    "names": lambda old, new: set(old) <= set(new),
    "required": lambda old, new: set(new) <= set(old),
    "class": lambda old, new: (
        new == old or (old, new) == (["factor"], ["blockmt_blocks", "factor"])
    ),
    "streams": lambda old, new: new is True or new is old,
}


def assert_keeps(new, old, rtol=0.0, where="the value"):
    assert isinstance(new, type(old)), f"{where} was {old!r} and is {new!r}"
    if isinstance(old, dict):
        assert among(old, new), f"{where} had {list(old)} and has {list(new)}"
        for key, item in old.items():
            if key == "assumption" and isinstance(item, dict) and "values" in item:  # R's column
                assert all(map(keeps_words, item["values"], new[key]["values"])), where
            elif key in GROWING and isinstance(item, str | list | bool):
                assert GROWING[key](item, new[key]), f"{where}.{key}: {item!r} is {new[key]!r}"
            else:
                assert_keeps(new[key], item, rtol, f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), f"{where} had {len(old)} items and has {len(new)}"
        for place, item in enumerate(old):
            assert_keeps(new[place], item, rtol, f"{where}[{place}]")
    elif isinstance(old, float) and rtol:
        assert math.isclose(new, old, rel_tol=rtol), f"{where} was {old!r} and is {new!r}"
    elif isinstance(old, float):
        assert new.hex() == old.hex(), f"{where} was {old!r} and is {new!r}"
    else:
        assert (type(new), new) == (type(old), old), f"{where} was {old!r} and is {new!r}"


def tolerance(case):
    """Logarithms, powers and normal tails differ between maths libraries; all else is exact."""
    return 1e-11 if re.search("log|paper|simulate|sidak|multipletests", case) else 0.0
