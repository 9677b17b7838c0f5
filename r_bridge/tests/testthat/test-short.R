test_that("short vectors are adjusted as by p.adjust", {
  named <- c(a = 0.01, b = NA, c = NaN, d = 0.9)
  for (p in list(small_p, named, 0.3, NA_real_, structure(small_p, unit = "p"))) {
    expect_same(p_adjust(p), p.adjust(p))
    expect_same(p_adjust(p, "BH"), p.adjust(p, "BH"))
    expect_same(p_adjust(p, n = 50), p.adjust(p, n = 50))
  }
})

test_that("a short call warns once, and refuses in R's words", {
  tests <- data.frame(p = small_p, padj = small_p)
  expect_silent(p_adjust(tests$p, "BH"))
  expect_length(capture_warnings(adjusted <- p_adjust(tests$padj, "BH")), 1)
  expect_same(adjusted, p.adjust(small_p, "BH"))
  expect_error(p_adjust(c(0.1, 2), "BH"), "at position 2", class = "blockmt_value_error")
})

# Any further argument sends a call the general way, and a NULL changes nothing else.
expect_as_general <- function(f, ...) {
  outcome <- function(code) {
    warnings <- capture_warnings(value <- tryCatch(code, error = conditionMessage))
    list(value, warnings)
  }
  expect_same(outcome(f(...)), outcome(f(..., weights = NULL)))
}

test_that("a short correction is identical to the general one, for every method", {
  for (method in c(blockmt_methods()$name, "BH", "nonsense")) {
    expect_as_general(correct, small_p, small_blocks, method)
    expect_as_general(correct, small_p, rep(2:1, 4), method, 0.2, 0.3)
  }
  for (f in list(block_bh, adaptive_block_bh, leave_out_bh, trimmed_bh)) {
    expect_as_general(f, small_p, small_blocks, 0.1)
  }
})

test_that("a short correction is identical to the general one, for any input", {
  values <- list(
    small_p, setNames(small_p, letters[1:8]), structure(small_p, unit = "p"), small_p / 1e3,
    replace(small_p, 2, NA), replace(small_p, 2, NaN), replace(small_p, 2, 7), small_p[1:3]
  )
  labels <- list(
    small_blocks, rep(c(0.5, -1), 4), rep(c(TRUE, FALSE), 4), 1:8, NULL, as.list(1:8),
    factor(small_blocks, c("z", "d", "c", "b", "a")), ordered(small_blocks), as.raw(rep(1:2, 4)),
    replace(small_blocks, 1, NA), replace(small_blocks, 1, "<dropped>"), setNames(1:8, 8:1),
    factor(replace(small_blocks, 1, "<dropped>")), addNA(replace(small_blocks, 1, NA)),
    blocks_from_sizes(c(4, 4))
  )
  for (p in values) {
    for (blocks in labels) expect_as_general(correct, p, blocks)
  }
  for (value in list(1L, 1, NA_real_, NaN, "paper", c(a = 0.1), c(0.1, 0.2), NULL)) {
    expect_as_general(correct, small_p, small_blocks, alpha = value)
    expect_as_general(correct, small_p, small_blocks, lambda = value)
    expect_as_general(correct, small_p, small_blocks, method = value)
  }
  tests <- data.frame(padj = small_p)
  expect_length(capture_warnings(correct(tests$padj, small_blocks)), 1)
})
