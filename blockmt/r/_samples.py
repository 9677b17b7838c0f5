"""R's matrices of samples, and check_blocks on them; r_bridge/R/samples.R has the other half."""

from .._blocks.samples import Oriented
from ._messages import Reply, Request
from ._request import labels_of, options_of, shaped, sparse_matrix
from ._tables import columns_of


def matrix_of(request: Request) -> object:
    if "row" in request:
        return sparse_matrix(request, request["values"])
    matrix = request["values"].reshape(request["dim"].tolist(), order="F")
    return Oriented(matrix) if "oriented" in request else matrix


def check(request: Request) -> Reply:
    from .._api.check import check_blocks

    options = options_of(request, check_blocks)
    options |= {name: shaped(request, name) for name in ("design", "contrasts")}
    options |= {"methods": request["methods"]} if "methods" in request else {}
    options |= {"seed": None} if "fresh_seed" in request else {}
    if (lams := request.get("lambdas")) is not None:
        options["lam"] = [lam if lam == "paper" else float(lam) for lam in lams]
    count = max((request[key].size for key in request if key.startswith("blocks.key")), default=0)
    blocks, nulls = labels_of(request, "blocks", (count,)), request["nulls"].tolist()
    return columns_of(check_blocks(matrix_of(request), blocks, nulls=nulls, **options))
