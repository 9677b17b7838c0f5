set.seed(3)
hint <- stats::setNames(runif(600), paste0("g", 1:600))
rows <- matrix(
  pnorm(-rnorm(1800) - 3.5 * (runif(1800) < 0.5 * hint^3)), 600, dimnames = list(names(hint), NULL)
)
tests <- data.frame(p = c(rows), gene = names(hint), x = unname(hint))

test_that("a covariate is taken for each test, by label or by row", {
  result <- block_bh(p ~ gene, data = tests, covariate = x)
  expect_gt(result$n_rejected, block_bh(p ~ gene, data = tests)$n_rejected)
  weighted <- block_bh(tests$p, tests$gene, weights = result$weights)
  expect_identical(result$adjusted, weighted$adjusted)
  expect_identical(block_bh(tests$p, tests$gene, covariate = rev(hint))$weights, result$weights)
  for (given in list(rev(hint), unname(hint), tests$x)) {
    weights <- block_bh(rows, covariate = given)$weights
    expect_identical(weights, `[<-`(rows, result$weights))
  }
  expect_identical(p_adjust(p ~ gene, tests, "block_bh", covariate = x), result$adjusted)
  expect_match(compare_methods(p ~ gene, tests, covariate = x)$assumption, "of the covariate")
  expect_null(block_bh(rows)$weights)
})

test_that("results with a covariate give their tables and plots", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (given in list(tests$x, cut(tests$x, 3), tests$x > 0.6)) {
    result <- block_bh(replace(tests$p, 1, NA), tests$gene, covariate = replace(given, 2:40, NA))
    expect_identical(result$weights[1], NA_real_)
    expect_gt(cor(result$weights, tests$x, use = "complete.obs"), 0.5)
    expect_equal(sum(block_table(result)$n_rejected), result$n_rejected)
    expect_silent(plot(result))
  }
})
