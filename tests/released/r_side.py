"""R's values and functions, described as plain.py describes Python's."""

import math
import os
from contextlib import contextmanager
from functools import cache
from unittest import mock

from released.plain import HERE

import blockmt

S3_METHODS = [
    *((generic, "blockmt_result") for generic in ("as.data.frame", "plot", "print", "summary")),
    *((generic, "blockmt_result") for generic in ("$", "tidy", "glance")),
    *(("print", kind) for kind in ("blockmt_comparison", "blockmt_geometry", "blockmt_bounds")),
    ("print", "summary.blockmt_result"),
]


@contextmanager
def attached():
    # rpy2 exports R's library path, under which later tests' Python processes could not start.
    with mock.patch.dict(os.environ):
        blockmt.r.attach()
        r('function() loadNamespace("Matrix")')
        yield
        home = os.environ.get("R_HOME")
    if home:  # R starts once in a process, and later tests need it to find its files
        os.environ["R_HOME"] = home


def r(function, *arguments):
    from rpy2.rinterface import evalr

    return evalr(function)(*arguments)


def entries(values):
    return dict(zip(r("names", values), values, strict=True))


@cache
def calls(kind, folder=HERE):
    make = r("function(file) source(file, local = TRUE)$value", str(folder / "r_calls.R"))
    return entries(entries(make(str(HERE / "study.csv")))[kind])


def describe(value):
    kind, seen = r("typeof", value)[0], {"class": list(r("class", value))}
    if kind == "NULL":
        return None
    if kind == "S4" and r("methods::is", value, "Vector")[0]:  # Bioconductor's containers
        plain = "function(x) if (methods::is(x, 'Rle')) as.vector(x) else lapply(x, as.vector)"
        return seen | {"all": describe(r(plain, value))}
    if kind == "S4":
        return seen | {"all": describe(r("Matrix::as.matrix", value))}
    if kind == "list" and r("function(x) !is.null(names(x))", value)[0]:
        items = {name: describe(item) for name, item in entries(value).items()}
        for name in {"guarantee", "description", "warnings"} & set(items):
            items[name] = {"text": " ".join(items[name]["values"] if items[name] else [])}
        if "data.frame" in seen["class"]:
            seen |= {"columns": list(items), "rows": list(r("rownames", value))}
        return seen | {"items": items}
    if kind == "list":
        return seen | {"items": list(map(describe, value))}
    for name in r("function(x) as.character(names(attributes(x)))", value):
        if name in ("names", "dim", "dimnames", "levels"):
            seen[f"its {name}"] = describe(r("attr", value, name))
    missing = r("is.na", value)
    values = [None if gone else item for item, gone in zip(value, missing, strict=True)]
    if kind == "double":
        not_a_number = r("is.nan", value)
        values = [str(math.nan) if nan else x for x, nan in zip(values, not_a_number, strict=True)]
    return seen | {"typeof": kind, "values": values}


def everything_in(result):
    def printed(value):
        return {"text": " ".join(r("function(x) utils::capture.output(print(x))", value))}

    if "factor" in r("class", result):
        reuse = "function(x) trimmed_bh(seq_along(x) / 400, x, neighbors = TRUE)"
        return {"fields": describe(result), "with neighbors": describe(r(reuse, result))}
    if {"blockmt_comparison", "blockmt_bounds"} & set(r("class", result)):
        return {"fields": describe(result), "print": printed(result)}
    plot = """function(x) {
        grDevices::pdf(NULL)
        on.exit(grDevices::dev.off())
        identical(withVisible(plot(x)), list(value = x, visible = FALSE))
    }"""
    tables = """function(x) list(
        blocks = if (!is.null(x$n_blocks)) block_table(x),
        families = if (!is.null(x$n_families)) family_table(x),
        tidy = generics::tidy(x), glance = generics::glance(x)
    )"""
    summary = r("function(x) summary(x)", result)
    return {
        "fields": describe(result),
        "print": printed(result),
        "summary": describe(summary),
        "printed summary": printed(summary),
        "as.data.frame": describe(r("function(x) as.data.frame(x)", result)),
        "plot returns it invisibly": r(plot, result)[0],
        "tables": describe(r(tables, result)),
    }


def formals(function):
    shown = """function(f) vapply(as.list(formals(f)), function(x) deparse1(x), "")"""
    defaults = r(shown, function)
    defaults = entries(defaults) if len(defaults) else {}
    names = list(defaults)
    return {
        "positional": names[: names.index("...")] if "..." in names else names,
        "names": names,
        "defaults": {name: text for name, text in sorted(defaults.items()) if text},
        "required": sorted(name for name in names if not defaults[name] and name != "..."),
    }


def interface():
    exports = entries(r('function() as.list(as.environment("blockmt"))'))
    find = 'function(...) utils::getS3method(..., envir = asNamespace("generics"))'
    methods = {".".join(pair): r(find, *pair) for pair in S3_METHODS}
    return {name: formals(function) for name, function in sorted((exports | methods).items())}
