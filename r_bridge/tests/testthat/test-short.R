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
