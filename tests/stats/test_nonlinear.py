"""Sidak's levels and those of GBS, against arithmetic with hundreds of digits."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from cases import assert_close, assert_same_bits, mixed_study, quiet

import blockmt

pytestmark = quiet
METHODS = ["sidak", "holm_sidak", "gbs"]
SCALES = {  # from the scale, and back to it
    "p": (lambda x: x, lambda p: p),
    "log": (Decimal.exp, Decimal.ln),
    "neglog10": (lambda x: 10**-x, lambda p: -p.log10()),
}


def on_scale(p, scale):
    return {"p": p, "log": np.log(p), "neglog10": -np.log10(p)}[scale]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("n", [1, 2, 7, 1000, 10**9 + 1, 2**53 - 1])
@pytest.mark.parametrize("method", METHODS)
def test_every_magnitude_keeps_its_digits(method, n, scale):
    decode, encode = SCALES[scale]
    p = np.array([1e-300, 1e-40, 1e-19, 1e-17, 1e-9, 0.01 / n, 0.3 / n, 0.99 / n])
    for x in on_scale(p, scale):
        with localcontext(prec=360):
            plain = decode(Decimal(x))
            level = min(n * plain / (1 - plain), Decimal(1))
            level = level if method == "gbs" else 1 - (1 - plain) ** n
            expected = float(encode(level))
        assert_close(blockmt.p_adjust([x], method, n, scale=scale), [expected], rtol=2e-12)


@pytest.mark.parametrize(
    ("method", "multipliers"),
    [("sidak", [3, 3]), ("holm_sidak", [3, 2]), ("gbs", [3, 1]), ("tsbh", [1, 0.5])],
)
def test_far_below_the_smallest_float(method, multipliers):
    adjusted = blockmt.p_adjust([5000, 400, 0], method, scale="neglog10")
    assert_close(adjusted[:2], [5000, 400] - np.log10(multipliers), rtol=1e-15)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("n", [5001, 10**6 + 3])
def test_sidak_never_falls_between_neighbouring_floats(n, scale):
    for product in (2.0**-60, 1e-9, 0.05, 0.7, 30, 750):
        start = on_scale(np.array([product / n]), scale)
        run = np.sort((start.view(np.int64) + np.arange(-2500, 2500)).view(float))
        assert (np.diff(blockmt.p_adjust(run, "sidak", n, scale=scale)) >= 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_n_stands_for_the_largest_values(method):
    p = np.sort(mixed_study(500, 1)[0])
    assert_same_bits(blockmt.p_adjust(p[:60], method, 500), blockmt.p_adjust(p, method)[:60])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("method", ["holm_sidak", "gbs"])
def test_sorting_only_the_smallest_changes_nothing(method, scale):
    p = mixed_study(200_000, 1)[0]
    ordered, k = np.sort(p), np.arange(1, p.size + 1)
    left = p.size + 1 - k
    levels = left / k * ordered / (1 - ordered)
    levels = levels if method == "gbs" else -np.expm1(left * np.log1p(-ordered))
    expected = np.minimum(np.maximum.accumulate(levels), 1)[np.searchsorted(ordered, p)]
    full, quick = (
        blockmt.correct(on_scale(p, scale), method=method, scale=scale, adjusted=flag)
        for flag in (True, False)
    )
    plain = {"p": full.adjusted, "log": np.exp(full.adjusted), "neglog10": 10**-full.adjusted}
    assert_close(plain[scale], expected)
    np.testing.assert_array_equal(quick.reject, expected <= 0.05)
    assert quick.threshold == full.threshold


def test_tsbh_states_the_level_that_is_proven():
    assert "FDR at 0.25 under" in blockmt.METHODS["tsbh"].guarantee(0.2)
    p = np.random.default_rng(0).random((400_000, 6))
    p[:, :3] = 0
    false = (blockmt.p_adjust(p, "tsbh", axis=1, alpha=0.2)[:, 3:] <= 0.2).sum(axis=1)
    shares = false / (false + 3)
    assert 0.2 + 4 * shares.std() / np.sqrt(len(p)) < shares.mean() < 0.25
