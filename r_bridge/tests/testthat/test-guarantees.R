doubt <- "A warning puts this guarantee in doubt."
gap <- rbind(c(1e-9, NA, 0.99), c(0.5, 0.6, 0.7))

test_that("a missing test counts in its block, and a short block has none", {
  result <- correct(gap, method = "stagewise_dtu")
  expect_identical(result$reject[1, ], c(TRUE, NA, FALSE))
  expect_equal(block_table(result)$n_rejected, c(1, 0))
  expect_identical(p_adjust(c(gap), "stagewise_dtu", blocks = c(row(gap)))[5], 0.99)
  expect_equal(correct(list(c(1e-9, 0.99), gap[2, ]), method = "stagewise_dtu")$n_rejected, 2)
})

test_that("a result saved before missing tests counted keeps its own table", {
  old <- correct(c(gap), replace(c(row(gap)), 3, NA), method = "stagewise_dtu")
  attr(old, "settings")$counted_missing <- NULL
  expect_equal(block_table(old)$n_rejected, c(2, 0))
})

test_that("a part of the fit is known as a covariate, and the summary doubts the guarantee", {
  set.seed(1)
  values <- matrix(rnorm(24000, rnorm(2000, 8), sqrt(4 / rchisq(2000, 4))), 2000)
  fit <- limma::lmFit(values, cbind(mean = 1, group = rep(0:1, 6)))
  fit <- limma::eBayes(fit)[, "group"]
  for (part in list(fit$sigma, log(fit$sigma), abs(fit$coefficients[, 1]))) {
    result <- suppressWarnings(correct(fit, method = "bh", covariate = part))
    expect_match(result$warnings, "the fit's own (sigma|coefficients)", all = FALSE)
    expect_match(paste(capture.output(summary(result)), collapse = " "), "in +doubt")
  }
  sound <- expect_silent(correct(fit, method = "bh", covariate = fit$Amean))
  expect_no_match(sound$guarantee, doubt)
})

test_that("ordinary mistakes are named, in short vectors too", {
  set.seed(1)
  p <- matrix(runif(900), 300)
  expect_warning(p_adjust(c(p) / 2, "BH"), "one-sided tests take the tail")
  expect_warning(block_bh(list(p[, 1], p[, 2], p[, 3])), "do.call\\(cbind, p\\)")
  expect_warning(correct(p, method = "tree_bh", block_p = apply(p, 1, min)), "bare minimum")
  p[1:100, 1] <- 1e-9
  expect_warning(table <- true_discoveries(p, list(noise = col(p) == 2)), "set 'noise'")
  expect_equal(c(table$true_at_least, table$chosen_true_at_least), c(100, 0))
})

test_that("check_blocks takes sides and several lambdas, and prefers logarithms", {
  set.seed(1)
  counts <- matrix(rpois(2400, 40), 200)
  check <- function(x, ...) {
    check_blocks(x, methods = "adaptive_block_bh", nulls = 0.5, repetitions = 20, ...)
  }
  expect_warning(check(counts), "raw counts")
  both <- SummarizedExperiment::SummarizedExperiment(list(counts = counts, logcounts = log(counts)))
  expect_identical(expect_silent(check(both)), check(log(counts)))
  expect_gt(check(both, sides = 1)$power, check(both)$power)
  expect_identical(nrow(check(both, lambda = c(0.5, 0.05))), 2L)
})
