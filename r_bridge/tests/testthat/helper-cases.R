small_p <- c(0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7)
small_blocks <- c("a", "a", "a", "b", "b", "c", "d", "d")
small_block_bh <- c(0.008, 0.08, 1, 0.048, 1, 0.32 / 3, 0.6, 1)

# Relative, value by value: testthat's own tolerance is an average.
expect_close <- function(actual, expected) {
  expect_length(actual, length(expected))
  expect_identical(as.vector(is.na(actual)), as.vector(is.na(expected)))
  expect_true(all(abs(actual - expected) <= 1e-12 * abs(expected), na.rm = TRUE))
}

# Base R's identical(), which tells NA from NaN.
expect_same <- function(actual, expected) {
  expect_true(identical(actual, expected), info = deparse1(utils::head(actual)))
}
