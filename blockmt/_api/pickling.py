"""The stored form of Result, Report and Blocks in pickles.

Pickles hold plain data and public names only, so that later releases can open them.
The keys below are the stored format, and stay when the classes' own fields are renamed.
Format 1 lacks those of geometry, families and Simes values, and format 2 those of a
covariate and of the blocks' own p-values, which were Simes' then.
Format 3 counted no missing tests, kept no sites on a genome, and had a covariate with its weights
for columns and outputs.
"""

from collections.abc import Sequence
from typing import Any, NotRequired, TypedDict, cast

from .._blocks.encoding import Names
from .._blocks.labels import LabelledIndex
from .._blocks.sites import Sites
from .._blocks.texts import Deferred
from .._common.types import Bools, Floats, Ints
from .._containers.template import Template
from .._inputs.columns import Column, Columns
from .._inputs.p_values import PValues
from .._stats.block_index import Codes, Runs
from .._stats.geometry import Geometry
from .._stats.outputs import Output
from .._stats.scale import Scale
from .._stats.steps.stepping import Decisions
from .tables import Fingerprint

FORMAT = 4
_DECIDED = ("reject", "cut", "factors", "weighted", "cuts", "simes", "block_p", "q_values")


class _Blocks(TypedDict):
    """The stored form of a LabelledIndex: blocks or families, with their labels."""

    layout: dict[str, Any]
    names: Names
    form: dict[str, Any]
    geometry: NotRequired[dict[str, Any] | str]
    sites: NotRequired[dict[str, Any] | None]


class _Tests(TypedDict, total=False):
    """The stored form of a Result's tests and decisions.

    It also holds the fields of Decisions that _DECIDED names.
    """

    values: Floats
    adjusted: Floats | None
    reject: Bools
    form: dict[str, Any]
    grouping: _Blocks | None
    absent: Ints | None
    missing: Ints | None
    families: _Blocks | None
    fingerprint: tuple[int, Floats] | None
    sample: bytes
    columns: dict[str, dict[str, Any]]
    outputs: dict[str, dict[str, Any]]
    covariate: dict[str, Any] | None  # in format 3 alone


class State(TypedDict, total=False):
    """The pickled state of a Report, a Result or Blocks, with its format number."""

    format: int
    fields: dict[str, object]  # of a Report
    families: dict[str, Sequence[object]] | None
    learned: bool | None
    evidence: _Tests  # what a Result adds
    grouping: _Blocks  # of Blocks
    dropped: Bools | None


def check_format(state: State) -> None:
    if state["format"] > FORMAT:
        raise ValueError(
            f"this object was saved in format {state['format']}, and this blockmt reads up to "
            f"{FORMAT}; upgrade blockmt"
        )


def pack_blocks(blocks: LabelledIndex) -> _Blocks:
    index = blocks.block_index._asdict()
    index["slots"] = index.pop("length")
    geometry = blocks.geometry if isinstance(blocks.geometry, str) else blocks.geometry._asdict()
    return {
        "layout": index,
        "names": blocks.labels() if isinstance(blocks.names, Deferred) else blocks.names,
        "form": blocks.template._asdict(),
        "geometry": geometry,
        "sites": blocks.sites and blocks.sites._asdict(),
    }


def unpack_blocks(packed: _Blocks) -> LabelledIndex:
    fields = dict(packed["layout"])
    index = (Codes if "codes" in fields else Runs)(fields.pop("slots"), **fields)
    stored = packed.get("geometry", "were saved by blockmt 0.1, which did not store their geometry")
    geometry = stored if isinstance(stored, str) else Geometry(**stored)
    sites = Sites(**own) if (own := packed.get("sites")) else None
    return LabelledIndex(index, packed["names"], Template(**packed["form"]), None, geometry, sites)


def pack_tests(p: PValues, decisions: Decisions, seen: Fingerprint | None, scale: Scale) -> _Tests:
    return {
        "values": p.values,
        "adjusted": None if decisions.adjusted is None else scale.flip(decisions.adjusted),
        "form": p.template._asdict(),
        "grouping": None if p.blocks is None else pack_blocks(p.blocks),
        "absent": p.absent,
        "missing": p.missing,
        "families": None if p.families is None else pack_blocks(p.families),
        **cast(_Tests, {name: getattr(decisions, name) for name in _DECIDED}),
        "fingerprint": seen and (seen.checksum, seen.minimum),
        "sample": seen.sample if seen else b"",
        "columns": {name: column._asdict() for name, column in p.columns.items()},
        "outputs": {name: output._asdict() for name, output in decisions.outputs.items()},
    }


def unpack_tests(packed: _Tests, scale: Scale) -> tuple[PValues, Decisions, Fingerprint | None]:
    grouping, families = packed["grouping"], packed.get("families")
    blocks = unpack_blocks(grouping) if grouping else None
    p = PValues(packed["values"], Template(**packed["form"]), blocks, absent=packed["absent"])
    p = p._replace(missing=packed.get("missing"))
    p = p._replace(families=unpack_blocks(families) if families else None)
    columns = {name: Column(**own) for name, own in packed.get("columns", {}).items()}
    outputs = {name: Output(**own) for name, own in packed.get("outputs", {}).items()}
    if covariate := packed.get("covariate"):
        columns["covariate"] = Column(covariate["values"], covariate["categories"])
        outputs["weight"] = Output(covariate["weights"])
    p = p._replace(columns=Columns(columns))
    decided: dict[str, Any] = {name: value for name, value in packed.items() if name in _DECIDED}
    decided.setdefault("block_p", decided.get("simes"))
    decisions = Decisions(
        adjusted=None if packed["adjusted"] is None else scale.flip(packed["adjusted"]),
        n_rejected=int(packed["reject"].sum()),
        outputs=outputs,
        **decided,
    )
    seen = packed["fingerprint"]
    return p, decisions, seen and Fingerprint(seen[0], seen[1], packed["sample"])
