"""Python as the host, and live R as the judge."""

import inspect
import re
from functools import partial

import numpy as np
import pytest
from cases import METHODS, assert_close, assert_same_bits, lams, mixed_study, quiet, studies
from command import ROOT
from hypothesis import given
from hypothesis import strategies as st
from layouts import placed_studies
from released.r_side import attached

import blockmt
from blockmt._inputs.table import INPUTS
from blockmt._stats import rules
from blockmt.r import CrossValidation, _loans, _wire
from blockmt.r._host import rinterface

pytestmark = quiet


def r(code, **values):
    embedded = rinterface()
    for name, value in values.items():
        kind = embedded.StrSexpVector if isinstance(value[0], str) else embedded.FloatSexpVector
        embedded.globalenv[name] = kind(list(value))
    return list(embedded.evalr(code))


@pytest.fixture(scope="module", autouse=True)
def _attached():
    with attached():
        blockmt.r.attach()  # a second time does no harm
        yield


@pytest.mark.parametrize("method", ["holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "none"])
@given(study=studies(), extra=st.sampled_from([None, 0, 1, 150]))
def test_p_adjust_matches_live_r(method, study, extra):
    p = study[0] + 0.0
    n = None if extra is None else p.size + extra
    call = "p.adjust(p, method)" if n is None else "p.adjust(p, method, n)"
    expected = r(call, p=p, method=[method], n=[n or 0])
    (assert_close if method in ("BY", "hommel") else assert_same_bits)(
        blockmt.p_adjust(p, method, n), expected
    )


@pytest.mark.parametrize("power", [1, 5, 60])
def test_hommel_on_thousands(power):
    p = mixed_study(2000, 1)[0] ** power
    p = np.where(p < 1e-300, 0, p)
    assert_close(blockmt.p_adjust(p, "hommel"), r('p.adjust(p, "hommel")', p=p))


@pytest.mark.parametrize("method", METHODS)
@given(study=studies(), lam=st.one_of(lams, st.just("paper")))
def test_every_method_matches_the_r_reference(method, study, lam):
    # This alpha is one that no rounded p-value adjusts to exactly.
    assert blockmt.r.cross_validate(*study, method=method, lam=lam, alpha=0.0512347).agrees


@pytest.mark.parametrize(
    "options",
    [
        {"method": "block_bh", "n": 5000},
        {"method": "by", "weights": np.arange(900) % 4},
        {"method": "leave_out_bh", "n0": 500},
        {"scale": "log"},
    ],
)
def test_cross_validation_takes_the_options(options):
    p, labels = mixed_study(900, 60)
    assert blockmt.r.cross_validate(
        np.log(p) if "scale" in options else p, labels, **options
    ).agrees


def test_cross_validation_notices_a_wrong_product(monkeypatch):
    monkeypatch.setattr(rules, "block_n0", lambda summary, options: 1.0)
    check = blockmt.r.cross_validate([[0.001, 0.04], [0.7, 0.9]])
    assert not check.agrees
    assert_close(check.max_relative_difference, 7 / 8)
    assert check.differing_decisions.tolist() == [1]


def test_the_testthat_suite_with_every_vector_lent():
    """R CMD check runs it as it is, under reticulate."""
    counts = r(
        """
        previous <- options(blockmt.loan_length = 1)
        ran <- as.data.frame(testthat::test_dir(
          folder, env = new.env(parent = globalenv()), reporter = "check", stop_on_failure = FALSE
        ))
        options(previous)
        c(colSums(ran[c("failed", "error", "skipped", "warning")]), sum(ran$passed) > 300)
        """,
        folder=[str(ROOT / "r_bridge/tests/testthat")],
    )
    assert counts == [0, 0, 0, 0, 1]
    assert r('isNamespaceLoaded("reticulate")') == [False]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lent", [False, True])
def test_the_example_study_bit_for_bit(method, lent, monkeypatch):
    monkeypatch.setattr(_wire, "PIECE_LENGTH", 10_000)
    if not lent:
        monkeypatch.setattr(_loans, "r_library", lambda: None)
    study = blockmt.datasets.load_leukemia()
    values = {"p": study["pvalue"], "probe": study["probe"], "method": [method]}
    expected = blockmt.p_adjust("pvalue", method, blocks="probe", data=study)
    assert_same_bits(r("suppressWarnings(correct(p, probe, method))$adjusted", **values), expected)


def test_long_fields_of_a_reply_do_not_add_up_in_one_buffer(monkeypatch):
    monkeypatch.setattr(_wire, "PIECE_LENGTH", 10_000)
    buffers = _wire.encode(dict.fromkeys(["adjusted", "stored", "row"], np.zeros(9_000)))
    assert max(map(len, buffers)) < 8 * 10_000


def test_a_short_call_needs_no_general_message(monkeypatch):
    monkeypatch.delattr(_wire, "decode")
    assert_same_bits(r('p_adjust(c(0.25, 0.75), "BH")'), [0.5, 0.75])
    for blocks in ("c(1, 1, 2)", 'c("b", "a", "b")', "factor(c(2, 2, 1))"):
        assert_same_bits(r(f"block_bh(c(0.1, 1, 1), {blocks})$adjusted"), [3 * 0.1, 1, 1])
        assert r(f"correct(c(a = 0.1, b = 1, c = 1), {blocks})$n_blocks") == [2]


def test_r_has_every_function_of_python():
    exported = set(r('ls("blockmt")'))
    assert set(METHODS) & set(blockmt.__all__) <= exported
    builders = {f"blocks_{name}" for name in vars(blockmt.Blocks) if name.startswith("from_")}
    assert builders - exported == {"blocks_from_labels"}  # in R, labels are passed as they are
    assert r("blockmt_methods()$name") == METHODS


def test_r_takes_and_documents_every_option_of_python():
    manual = (ROOT / "r_bridge/man/correct.Rd").read_text()
    documented = set(re.findall(r"\\item\{(?:\\code\{)?(\w+)", manual))
    options = {
        {"lam": "lambda"}.get(name, name) for name in inspect.signature(blockmt.correct).parameters
    }
    assert options == documented
    (message,) = r("tryCatch(correct(0.1, 1, nonsense = 1), error = conditionMessage)")
    formals = {"p", "blocks", "by", "data", *INPUTS}
    assert set(re.findall(r"'(\w+)'", message)) >= options - formals


@pytest.mark.parametrize("method", ["trimmed_bh", "adaptive_trimmed_bh"])
@given(study=placed_studies(), lam=lams)
def test_neighbors_match_the_r_reference(method, study, lam):
    options = {"method": method, "lam": lam, "alpha": 0.0512347, "neighbors": True}
    assert blockmt.r.cross_validate(study.p, study.blocks, **options).agrees


LITERAL_TRIMMED = """
count <- function(t, k) sum(sort(tapply(p <= t, block, sum), decreasing = TRUE)[-seq_len(k)])
total <- length(p) / (1 - lambda)
passed <- function(own, d) {
  minima <- tapply(p[colour == own], block[colour == own], min)
  max(1, which(sapply(seq_along(p), function(r) sum(minima <= alpha * r / total) >= r - 1 + d)))
}
t <- -Inf
for (j in 10:1) {
  r <- max(min(sapply(unique(colour), passed, 1 + q * (j - 1))), 1 + count(t, q * j))
  t <- alpha * r / if (lambda) (length(p) - count(lambda, q * j)) / (1 - lambda) else total
}
unname(p <= t | p <= alpha * sapply(unique(colour), passed, 1)[colour] / total)
"""


@pytest.mark.parametrize("lam", [0, 0.5])
@given(study=placed_studies())
def test_trimmed_decisions_are_those_of_the_definition_in_r(lam, study):
    p, alpha = np.nan_to_num(study.p, nan=0.7), 0.1012347
    run = partial(blockmt.adaptive_trimmed_bh, lam=lam) if lam else blockmt.trimmed_bh
    labels = {"block": study.places, "colour": map(study.colour_of, study.places)}
    values = {name: list(map(str, each)) for name, each in labels.items()} | {"lambda": [lam]}
    expected = r(LITERAL_TRIMMED, p=p.ravel(), alpha=[alpha], q=[study.q], **values)
    assert run(p, study.blocks, alpha=alpha, neighbors=True).reject.ravel().tolist() == expected


@pytest.mark.parametrize(
    ("difference", "differing", "agrees"), [(0.0, [], True), (1e-9, [], False), (0.0, [1], False)]
)
def test_in_a_cross_validation_values_and_decisions_must_both_match(difference, differing, agrees):
    assert CrossValidation("bh", 4, difference, np.array(differing, int)).agrees is agrees


def test_check_blocks_gives_pythons_figures():
    samples, genes = np.random.default_rng(0).normal(size=(60, 8)), list("cab" * 20)
    options = {"design": list("xy" * 4), "contrasts": [[1, 0.5], [0.5, 1]], "repetitions": 30}
    code = """check_blocks(
        matrix(x, 60, byrow = TRUE), genes, rep(1:2, 4), diag(2) / 2 + 0.5, repetitions = 30
    )$fdr"""
    expected = blockmt.check_blocks(samples, genes, **options)["fdr"]
    assert_same_bits(r(code, x=samples.ravel(), genes=genes), expected)


def test_true_discoveries_on_the_example_study():
    code = """study <- read.csv(path)
        study$large <- p.adjust(study$pvalue, "BH") <= 0.05 & abs(study$log_fold_change) > 1
        tests <- true_discoveries(pvalue ~ 1, large, data = study)
        probes <- study |> true_discoveries(pvalue ~ probe, list(large, probe[large]))
        c(tests$n_chosen, tests$true_at_least, probes$n_chosen, probes$true_at_least)"""
    path = ROOT / "blockmt/datasets/leukemia.csv.gz"
    assert r(code, path=[str(path)]) == [283, 155, 261, 261, 150, 150]


def test_the_blocks_of_snpstats_example():
    code = """data("for.exercise", package = "snpStats", envir = study <- new.env())
        loadNamespace("snpStats")
        calls <- study$snps.10[study$subject.support$stratum == "CEU", ]
        sizes <- function(max_r2) table(suppressWarnings(blocks_from_samples(calls, max_r2)))
        sapply(lapply(c(0.1, 0.2, 0.5), sizes), function(x) c(length(x), max(x)))"""
    assert r(code) == [28, 10_380, 840, 1520, 3739, 351]
