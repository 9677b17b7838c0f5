"""Multiple-testing correction for p-values that come in independent blocks."""

import importlib as _importlib
import typing as _typing

try:
    _importlib.import_module("._kernels", __name__)
except ModuleNotFoundError:
    raise ImportError(
        f"the blockmt in {__path__[0]} is not compiled; if that is the source folder, start "
        "Python from another folder to use the installed package, or run: pip install -e ."
    ) from None

from . import datasets
from ._common.messages import BlockmtWarning
from ._common.version import __version__

# These load on first use: some need pandas or Polars, and the command line starts sooner without.
_MODULES = {
    "._api.adjust": "p_adjust",
    "._api.blocks": "Blocks",
    "._api.check": "check_blocks",
    "._api.compare": "compare",
    "._api.correct": "correct estimate_n0",
    "._api.discoveries": "true_discoveries",
    "._api.files": "correct_files read_table",
    "._api.methods": "METHODS Method",
    "._api.procedures": "adaptive_block_bh adaptive_block_bonferroni adaptive_trimmed_bh block_bh "
    "leave_out_bh leave_out_bonferroni trimmed_bh",
    "._api.report": "Report",
    "._api.result": "Result",
    "._simulation.study": "simulate",
}
_LAZY = {name: module for module, names in _MODULES.items() for name in names.split()}

if _typing.TYPE_CHECKING:
    from . import compat as compat
    from . import distributed as distributed
    from . import r as r
    from ._api.adjust import p_adjust
    from ._api.blocks import Blocks
    from ._api.check import check_blocks
    from ._api.compare import compare
    from ._api.correct import correct, estimate_n0
    from ._api.discoveries import true_discoveries
    from ._api.files import correct_files, read_table
    from ._api.methods import METHODS, Method
    from ._api.procedures import (
        adaptive_block_bh,
        adaptive_block_bonferroni,
        adaptive_trimmed_bh,
        block_bh,
        leave_out_bh,
        leave_out_bonferroni,
        trimmed_bh,
    )
    from ._api.report import Report
    from ._api.result import Result
    from ._simulation.study import simulate
else:

    def __getattr__(name: str) -> object:
        if name in _LAZY:
            found = getattr(_importlib.import_module(_LAZY[name], __name__), name)
            return globals().setdefault(name, found)
        if name in ("compat", "distributed", "r"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'blockmt' has no attribute {name!r}")


__all__ = [
    "METHODS",
    "BlockmtWarning",
    "Blocks",
    "Method",
    "Report",
    "Result",
    "__version__",
    "adaptive_block_bh",
    "adaptive_block_bonferroni",
    "adaptive_trimmed_bh",
    "block_bh",
    "check_blocks",
    "compare",
    "correct",
    "correct_files",
    "datasets",
    "estimate_n0",
    "leave_out_bh",
    "leave_out_bonferroni",
    "p_adjust",
    "read_table",
    "simulate",
    "trimmed_bh",
    "true_discoveries",
]


def __dir__() -> list[str]:
    return [*__all__, "compat", "distributed", "r"]
