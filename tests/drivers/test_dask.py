"""On a real cluster of worker processes on the loopback interface."""

import multiprocessing.forkserver
import os
import signal
import warnings
from contextlib import contextmanager
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from cases import BY_CANDIDATES, assert_same_bits, mixed_study, quiet
from distributed import Client, LocalCluster
from systems import needs_posix

import blockmt
from blockmt._stats.plan import Plan

pytestmark = quiet
P, LABELS = mixed_study(5000, 300)
P[::40] = np.nan
FRAME = pd.DataFrame({"p": P, "gene": [f"g{k}" for k in LABELS], "a": LABELS // 7, "b": LABELS % 7})
STREAMING = [name for name, method in blockmt.METHODS.items() if method.streams]


@contextmanager
def cluster_of(workers, start="forkserver"):
    settings = {
        "distributed.worker.multiprocessing-method": start,
        "distributed.worker.profile.enabled": False,
    }
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=workers, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module", autouse=True)
def _shared_cluster():
    """Tests that kill workers have their own, since Dask does not always start one again."""
    # Theirs fork from a server that has the imports done. This one starts as Dask's default does.
    if os.name == "posix":
        multiprocessing.set_forkserver_preload(["dask.dataframe", "distributed"])
        multiprocessing.forkserver.ensure_running()
    with cluster_of(2, "spawn"):
        yield


def assert_matches(ddf, expected, **options):
    report, lazy = blockmt.distributed.correct(ddf, p="p", **options)
    assert report.to_dict() == expected.to_dict()
    computed = lazy.compute()
    kept = expected.reject if options.get("significant_only") else slice(None)
    assert list(computed) == [*ddf.columns, "p_adjusted", "reject"]
    assert_same_bits(computed["p_adjusted"], expected.adjusted[kept])
    np.testing.assert_array_equal(computed["reject"], expected.reject[kept])
    return lazy


@pytest.mark.parametrize("method", STREAMING)
def test_blocks_that_span_partitions(method):
    expected = blockmt.correct(P, LABELS, method=method)
    assert_matches(dd.from_pandas(FRAME, npartitions=11), expected, blocks="gene", method=method)


@pytest.mark.parametrize("method", [*BY_CANDIDATES, "adaptive_block_bh", "stagewise"])
def test_hits_alone(method):
    tied = FRAME.assign(p=np.where(P > 1e-3, P.round(3), P))
    expected = blockmt.correct(tied["p"].to_numpy(), LABELS, method=method)
    options = {"blocks": ["a", "b"], "method": method, "significant_only": True}
    lazy = assert_matches(dd.from_pandas(tied, npartitions=11), expected, **options)
    assert len(lazy) == expected.n_rejected > 0
    assert lazy.index.compute().tolist() == np.flatnonzero(expected.reject).tolist()


@pytest.mark.parametrize("p", [0.9, np.nan])
@pytest.mark.parametrize("method", ["bh", "leave_out_bh", "trimmed_bh"])
def test_no_hits(method, p):
    expected = blockmt.correct(np.full(P.size, p), LABELS, method=method)
    ddf = dd.from_pandas(FRAME.assign(p=p), npartitions=3)
    assert_matches(ddf, expected, blocks="gene", method=method, significant_only=True)


def test_hits_of_rows_that_come_in_a_new_order_each_time():
    ddf = dd.from_map(lambda k: FRAME[k::4].sample(frac=1), range(4), meta=FRAME[:0])
    options = {"method": "trimmed_bh", "blocks": "gene", "significant_only": True}
    hits = blockmt.distributed.correct(ddf, p="p", **options)[1].compute().sort_index()
    expected = blockmt.correct(P, LABELS, method="trimmed_bh")
    assert_same_bits(hits["p_adjusted"], expected.adjusted[expected.reject])


def test_only_candidates_meet_on_one_worker(monkeypatch):
    met, decide = [], Plan.apply_to_part
    monkeypatch.setattr(
        Plan, "apply_to_part", lambda plan, p, *rest: met.append(p.size) or decide(plan, p, *rest)
    )
    with dask.config.set(scheduler="synchronous"):
        report, _ = blockmt.distributed.correct(
            dd.from_pandas(FRAME, npartitions=5), p="p", method="bh", significant_only=True
        )
    assert report.n_rejected <= sum(met) < 1.05 * report.n_rejected


def test_key_columns_own_categories_and_empty_partitions():
    options = {"method": "leave_out_bonferroni", "lam": "paper"}
    ddf = dd.from_pandas(FRAME.reset_index(), npartitions=10)
    ddf = ddf[ddf["index"] >= 1200].astype({"gene": "category"})
    expected = blockmt.correct(P[1200:], LABELS[1200:], **options)
    assert_matches(ddf, expected, blocks=["a", "b"], **options)
    assert_matches(ddf, expected, blocks="gene", **options)


@pytest.mark.parametrize("order", [["a", "b"], ["a"], ["b"], ["slow", "a"]], ids="".join)
@pytest.mark.parametrize("weights", [None, "w"])
def test_labels_that_come_in_runs(order, weights):
    frame = FRAME.assign(slow=LABELS // 30, w=LABELS % 3 + 1).sort_values(order, ignore_index=True)
    by = "slow" if "slow" in order else "b"
    options = {"blocks": "a", "by": by, "weights": weights, "method": "block_bh"}
    ddf = dd.from_map(lambda at: frame[at], [slice(900), slice(0), slice(900, None)])
    with dask.config.set(scheduler="synchronous"):
        assert_matches(ddf, blockmt.correct("p", data=frame, **options), **options)


def test_without_blocks_on_a_log_scale():
    options = {"method": "storey_bonferroni", "scale": "neglog10"}
    ddf = dd.from_pandas(FRAME.assign(p=-np.log10(P)), npartitions=3)
    assert_matches(ddf, blockmt.correct(-np.log10(P), **options), **options)


@pytest.mark.parametrize("visit", [1, 2, 3])
@pytest.mark.parametrize("method", ["leave_out_bonferroni", "leave_out_bh"])
@needs_posix
def test_a_worker_lost_in_any_pass(method, visit, tmp_path):
    log = str(tmp_path / "visits")

    def load(part):
        if part == 6:
            with open(log, "a") as stream:
                stream.write("x")
            if os.path.getsize(log) == visit:
                os._exit(1)
        return FRAME[part * 500 : (part + 1) * 500]

    ddf = dd.from_map(load, range(10), meta=FRAME[:0])
    options = {"method": method, "significant_only": method in BY_CANDIDATES}
    with cluster_of(2):
        assert_matches(ddf, blockmt.correct(P, LABELS, method=method), blocks="gene", **options)
    assert len(Path(log).read_text()) > 3


@needs_posix
def test_the_hits_outlive_every_worker_that_held_them():
    ddf = dd.from_pandas(FRAME, npartitions=4)
    with cluster_of(3) as client:
        report, lazy = blockmt.distributed.correct(ddf, p="p", method="bh", significant_only=True)
        (holders,) = (held for key, held in client.who_has().items() if str(key).startswith("Hits"))
        for pid in client.run(os.getpid, workers=list(holders)).values():
            os.kill(pid, signal.SIGKILL)
        assert len(lazy.compute()) == report.n_rejected


@pytest.mark.parametrize("by", ["b", "gene", ["b", "kind"]], ids=str)
@pytest.mark.parametrize("method", ["block_bh", "trimmed_bh"])
def test_families_and_weights_on_the_cluster(method, by):
    frame = FRAME.assign(w=np.arange(P.size) % 5, kind=np.where(LABELS % 2, "x", "y"))[::-1]
    options = {"blocks": "a", "by": by, "weights": "w", "method": method}
    expected = blockmt.correct("p", data=frame, **options)
    ddf = dd.from_pandas(frame, npartitions=9, sort=False)
    assert_matches(ddf, expected, significant_only=method != "block_bh", **options)


def test_nothing_that_grows_with_the_blocks_is_in_the_graph():
    def part(number):
        genes = np.arange(number * 50_000, (number + 1) * 50_000)
        return pd.DataFrame(
            {"gene": genes, "p": np.random.default_rng(number).random(genes.size) ** 3}
        )

    ddf = dd.from_map(part, range(2), meta=part(0)[:0])
    for method in ("leave_out_bonferroni", "trimmed_bh"):
        with (
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "100kB"}),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("error", "Sending large graph")
            report, lazy = blockmt.distributed.correct(
                ddf, p="p", blocks="gene", method=method, significant_only=True
            )
            assert len(lazy.compute()) == report.n_rejected > 0


def test_refusals():
    ddf = dd.from_pandas(FRAME, npartitions=2)
    with pytest.raises(ValueError, match=r"leave_out_bh ranks all.*pass significant_only=True"):
        blockmt.distributed.correct(ddf, p="p", blocks="gene", method="leave_out_bh")
    with pytest.raises(ValueError, match=r"hommel ranks all.*there are also .*storey_bh"):
        blockmt.distributed.correct(ddf, p="p", method="hommel", significant_only=True)
    with pytest.raises(TypeError, match="significant_only"):
        blockmt.distributed.correct(ddf, p="p", method="bh", significant_only="no")
    with pytest.raises(ValueError, match=r"partition \d: p must lie in"):
        blockmt.distributed.correct(ddf, p="a", blocks="gene")
    with pytest.raises(ValueError, match="already has a column 'reject'"):
        blockmt.distributed.correct(ddf.assign(reject=1), p="p", blocks="gene")
