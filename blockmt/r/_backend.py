"""The one entry point for R, under either host. Errors travel as fields; only Ctrl-C raises."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.adjust import adjust, p_adjust
from .._api.blocks import Blocks, unwrapped
from .._api.correct import estimate_n0, result_of
from .._api.methods import METHODS
from .._api.report import Report
from .._api.result import flat_parts
from .._blocks.sites import natural_order
from .._common.messages import collected, describe, recorded, speaking
from .._inputs.p_values import PValues
from .._stats.geometry import Geometry
from .._stats.options import check_options
from .._stats.scale import SCALES, Scale
from .._stats.steps.stepping import Decisions
from . import _loans, _short, _wire
from ._messages import Buffer, Reply, Request
from ._numbering import NA_INTEGER, text_codes
from ._request import RDialect, has_labels, options_of, read_request, shaped, tests_of
from ._samples import check, matrix_of
from ._sets import bounds
from ._tables import block_table, comparison, family_fields

if TYPE_CHECKING:
    import pandas as pd

_SCALARS = {
    f"field.{field.name}": field.name
    for field in dataclasses.fields(Report)
    if not field.name.startswith("_") and field.name != "warnings"
}


def _per_test(p: PValues, found: Decisions, scale: Scale) -> Reply:
    """The reply's fields with the adjusted value of each test.

    A sparse matrix's come as a list of its entries.
    """
    places, shape = p.template.places, p.template.shape
    adjusted = None if found.adjusted is None else scale.shown(found.adjusted)
    if places is None:
        return {"adjusted": None if adjusted is None else adjusted.reshape(shape)}
    row, column = np.divmod(places, max(shape[1], 1))
    return {
        "adjusted": adjusted,
        "stored": scale.thresholds(p.values),
        "row": row,
        "column": column,
    }


def _correct(request: Request) -> Reply:
    with recorded() as warnings:
        result = result_of(*read_request(request), warnings)
    p, found = flat_parts(result)
    reject = found.reject if p.absent is not None else found.reject.reshape(p.template.shape)
    reply = _per_test(p, found, SCALES[result.scale]) | family_fields(result, p)
    reply |= {key: getattr(result, name) for key, name in _SCALARS.items()}
    described = _short.description(result)
    if p.block_p is not None and p.absent is None:  # blocks without a value are left out
        reply["untested"] = np.flatnonzero(np.isnan(p.values.reshape(p.template.shape).T)) + 1
    if p.missing is not None:
        reply["counted_missing"] = np.True_
    for name, output in found.outputs.items():
        whole = p.columns[name].values if name == "effect" else output.for_each(p.values.size)
        reply[f"output.{name}"] = whole.reshape(p.template.shape)
    if "covariate" in p.columns:
        reply["covariate"] = p.columns["covariate"].values.reshape(p.template.shape)
    return reply | {"reject": reject, "description": described}


def _p_adjust(request: Request) -> Reply:
    tests, given = tests_of(request), options_of(request, p_adjust)
    pairwise = given.pop("pairwise", False)
    options = check_options(inputs=tests["inputs"], **given)
    implied = "names_as_blocks" in request or not has_labels(request, "blocks")
    found = adjust(options=options, pairwise=pairwise, implied=implied, **tests)
    return _per_test(*found, options.scale)


def _estimate_n0(request: Request) -> Reply:
    tests = tests_of(request)
    return {"n0": estimate_n0(tests["p"], tests["blocks"], **options_of(request, estimate_n0))}


def _result_columns(request: Request) -> Reply:
    """Which columns of a result table hold its p-values, effects and so on."""
    from .._io.columns import names

    columns, source = request["titles"], request["source"][0]
    if "alone" in request and not names.is_result_table(columns):
        return {}
    known = names.result_columns(columns, source)
    if "p" not in known:
        raise names.no_p_values(columns, source)
    return {f"column.{role}": title for role, title in known.items()}


def _methods(request: Request) -> Reply:
    columns = ("name", "error_rate", "assumption", "source")
    table: Reply = {name: [getattr(row, name) for row in METHODS.values()] for name in columns}
    return table | {"covers_blocks": np.array([row.covers_blocks for row in METHODS.values()])}


def _as_factor(blocks: Blocks, spell: Callable[[Any], str]) -> Reply:
    found = unwrapped(blocks)
    used = found.sizes() > 0
    numbers = np.append(np.cumsum(used), NA_INTEGER).astype(np.int32)
    geometry = {}
    if isinstance(found.geometry, Geometry):
        geometry = found.geometry._replace(colours=found.geometry.colours[used])._asdict()
    return {f"geometry.{name}": value for name, value in geometry.items()} | {
        "codes": numbers[found.block_index.block_of_each()].reshape(blocks.shape),
        "levels": [spell(label) for label in found.labels()[used]],
        "dropped": None if found.dropped is None else np.flatnonzero(found.dropped) + 1,
    }


def _chromosomes(request: Request, prefix: str = "") -> "pd.Categorical":
    import pandas as pd

    codes = np.maximum(request[f"{prefix}which"], 0) - 1
    return pd.Categorical.from_codes(codes, pd.Index(request[f"{prefix}names"], dtype=object))


def _regions(request: Request) -> Reply:
    import pandas as pd

    from .._io.columns.programs import INCLUSIVE_LISTS

    build = getattr(Blocks, f"from_{request['kind'][0]}")
    options = options_of(request, build)
    if "interval_end" in request:
        bounds = request["interval_position"], request["interval_end"]
        titles = INCLUSIVE_LISTS[0] if request["inclusive"][0] else range(3)
        columns = _chromosomes(request, "interval_"), *bounds
        options["intervals"] = pd.DataFrame(dict(zip(titles, columns, strict=True)))
    return _along_genome(build(_chromosomes(request), request["position"], **options))


def _interval_layout(request: Request) -> Reply:
    from .._io.read.bed import layout_of

    places, inclusive = layout_of(request["titles"])
    return {"places": np.add(places, 1.0), "inclusive": np.bool_(inclusive)}


def _along_genome(blocks: Blocks) -> Reply:
    return _as_factor(blocks, lambda label: f"{label[0]}:{label[1]}".removeprefix(":"))


def _correlated(request: Request) -> Reply:
    build = getattr(Blocks, f"from_{request['kind'][0]}")
    chromosome = _chromosomes(request) if "which" in request else None
    given = {name: shaped(request, name) for name in ("design", "position") if name in request}
    blocks = build(matrix_of(request), chromosome=chromosome, **given, **options_of(request, build))
    return _along_genome(blocks) if "position" in given else _numbered(blocks)


def _numbered(blocks: Blocks) -> Reply:
    return _as_factor(blocks, lambda number: str(number + 1))


def _tiles(request: Request) -> Reply:
    tile = request["tile"]
    blocks = Blocks.from_tiles(request["shape"], tile[0] if tile.size == 1 else tile)
    return _as_factor(blocks, lambda label: ",".join(str(index + 1) for index in label))


_TASKS: dict[str, Callable[[Request], Reply]] = {
    "correct": _correct,
    "p_adjust": _p_adjust,
    "estimate_n0": _estimate_n0,
    "block_table": block_table,
    "compare": comparison,
    "methods": _methods,
    "result_columns": _result_columns,
    "readable": lambda request: {"readable": _loans.readable()},
    "text_codes": text_codes,
    "regions": _regions,
    "interval_layout": _interval_layout,
    "natural_order": lambda request: {"order": np.add(natural_order(list(request["names"])), 1.0)},
    "tiles": _tiles,
    "sizes": lambda request: _numbered(Blocks.from_sizes(request["sizes"])),
    "correlated": _correlated,
    "check": check,
    "bounds": bounds,
}
_ERROR_CLASSES = {
    ValueError: "value_error",
    OSError: "file_error",
    TypeError: "type_error",
    ImportError: "setup_error",
}


def _interrupted(error: BaseException | None) -> bool:
    """Whether the error is a Ctrl-C, or arose from one.

    Libraries may wrap a Ctrl-C in an error of their own, above all during an import.
    """
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _run(request: Request) -> Reply:
    with speaking(RDialect(request.get("sizes") if "p" in request else None)):
        reply = _TASKS[request["task"][0]](request)
    return _loans.fill_blanks(request["blanks"], reply) if "blanks" in request else reply


def answer(buffers: Sequence[Buffer]) -> list[bytearray]:
    short = _short.is_short(buffers)
    # R's NA is a signalling NaN, about which NumPy would warn.
    with collected() as warnings, np.errstate(invalid="ignore"):
        try:
            reply = _short.run(*buffers) if short else _run(_wire.decode(buffers))
        except Exception as error:
            if _interrupted(error):
                raise KeyboardInterrupt from None
            kinds = [name for kind, name in _ERROR_CLASSES.items() if isinstance(error, kind)]
            message = describe(error) if kinds else f"{type(error).__name__}: {error}"
            reply = {"error": message, "error_class": (kinds or ["python_error"])[0]}
    _loans.release_unused()
    return _short.encode(reply, warnings) if short else _wire.encode(reply | {"warnings": warnings})


def serve(buffers: Sequence[Buffer]) -> list[bytearray]:
    """Answer a request from R under reticulate.

    reticulate turns a bytearray, and nothing else, into a raw vector.
    """
    return answer(buffers)
