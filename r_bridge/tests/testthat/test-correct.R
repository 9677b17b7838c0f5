test_that("the result has Python's fields", {
  result <- adaptive_block_bh(small_p, small_blocks)
  expect_s3_class(result, "blockmt_result")
  expect_named(result, c(
    "reject", "adjusted", "method", "alpha", "lam", "scale", "n_tests", "n_blocks", "n_rejected",
    "n_rejected_blocks", "n0", "pi0", "threshold", "guarantee", "p", "blocks",
    "n_selected_blocks", "n_families", "warnings", "by", "families", "lambda",
    "n_up", "n_down", "n_holding_zero", "interval_guarantee"
  ))
  expect_close(result$adjusted, c(0.012, 0.12, 1, 0.072, 1, 0.16, 0.9, 1))
  expect_identical(result[c("n_tests", "n_blocks", "n0")], list(n_tests = 8, n_blocks = 4, n0 = 12))
  expect_identical(estimate_n0(small_p, small_blocks, lambda = 0.75), 16)
  expect_null(block_bh(small_p, small_blocks)$n0)
  expect_close(leave_out_bh(small_p, small_blocks)$adjusted[1:2], c(0.01, 0.2 / 3))
  expect_close(leave_out_bonferroni(small_p, small_blocks)$adjusted[1:2], c(0.01, 0.2))
  expect_close(adaptive_block_bonferroni(small_p, small_blocks, lambda = 0.75)$adjusted[1], 0.016)
})

test_that("labels of every kind group alike", {
  which <- match(small_blocks, letters)
  accented <- c("caf\u00e9", "NA", "", "\u4e2d")[which]
  accented[2] <- iconv(accented[2], "UTF-8", "latin1")
  labels <- list(
    factor(small_blocks, c("unused", letters)), which - 3L, which / 10, 1 + which * 2^-52, accented,
    as.Date("2020-01-01") + which, list(which %% 2, which > 2), blocks_from_sizes(c(3, 2, 1, 2))
  )
  for (blocks in labels) {
    result <- block_bh(small_p, blocks)
    expect_close(result$adjusted, small_block_bh)
    expect_identical(result$n_blocks, 4)
  }
})

test_that("missing values stay as they were, and their decisions are NA", {
  result <- block_bh(c(a = 0.01, b = NA, c = NaN, d = 0.9), c("x", NA, "y", "x"))
  expect_same(result$adjusted, c(a = 0.02, b = NA, c = NaN, d = 1))
  expect_same(result$reject, c(a = TRUE, b = NA, c = NA, d = FALSE))
  expect_same(block_bh(result$p, rep(1, 4), adjusted = FALSE)$reject, result$reject)
})

test_that("lengths 0 and 1 work", {
  expect_same(correct(numeric(), character())$reject, logical())
  expect_same(correct(0.01, "a")$adjusted, 0.02)
  expect_identical(nrow(as.data.frame(correct(numeric(), character()))), 0L)
})

test_that("a matrix has one block to a row, and a list one to an element", {
  rows <- split(small_p, small_blocks)
  padded <- t(vapply(rows, function(row) row[1:3], c(x = 0, y = 0, z = 0)))
  result <- block_bh(padded)
  expect_identical(dimnames(result$adjusted), dimnames(padded))
  expect_close(c(na.omit(c(t(result$adjusted)))), small_block_bh)
  expect_same(block_bh(as.data.frame(padded))$adjusted, result$adjusted)
  expect_same(block_bh(padded, row(padded))$adjusted, result$adjusted)
  expect_identical(as.list(as.data.frame(result)[6, 1:3]), list(block = "b", column = "y", p = 0.6))

  listed <- block_bh(rows)
  expect_named(listed$adjusted, names(rows))
  expect_close(unlist(listed$adjusted), small_block_bh)
  expect_identical(as.data.frame(listed)$block, small_blocks)
})

test_that("a formula names columns", {
  tests <- data.frame(pvalue = c(small_p, NA), gene = c(small_blocks, "e"), w = 1:9)
  result <- correct(pvalue ~ gene, data = tests, method = "block_bh")
  expect_close(result$adjusted, c(small_block_bh, NA))
  expect_identical(block_bh(pvalue ~ gene + I(w > 1), tests)$n_blocks, 5)
  expect_named(as.data.frame(correct(pvalue ~ gene, tests)), c("gene", "p", "p_adjusted", "reject"))
  expect_identical(block_bh(pvalue ~ . - w, tests)$n_blocks, 4)
  inside <- function(formula, given) p_adjust(formula, "BH", data = tests, weights = given$w)
  expect_same(inside(pvalue ~ 1, list(w = rep(1, 9))), p.adjust(tests$pvalue, "BH"))
  expected <- p.adjust(c(small_p / (1:8 / 4.5), NA), "BH")
  expect_close(correct(pvalue ~ 1, data = tests, method = "BH", weights = w)$adjusted, expected)
})

test_that("options reach Python", {
  expect_close(p_adjust(c(400, 2), "BH", scale = "neglog10"), c(400 - log10(2), 2))
  expect_close(correct(small_p, small_blocks, lambda = "paper")$lam, 11^(-1 / 3))
  expect_close(correct(small_p, small_blocks, n0 = 8)$adjusted, small_block_bh)
  expect_close(block_bh(small_p, small_blocks, n = 16)$adjusted, pmin(2 * small_block_bh, 1))
  expect_close(correct(small_p, small_blocks, n0 = 16, n = 20)$pi0, 0.8)
})

test_that("an absent entry of a sparse matrix is a test with p = 1", {
  stored <- cbind(c(3, 1, 1), c(1, 2, 4))
  p <- Matrix::sparseMatrix(stored[, 1], stored[, 2], x = c(0.002, 0, 0.3), dims = c(3, 5))
  dense <- matrix(1, 3, 5)
  dense[stored] <- c(0.002, 0, 0.3)
  result <- block_bh(p)
  expect_same(result$adjusted[stored], block_bh(dense)$adjusted[stored])
  expect_same(as.matrix(result$reject), block_bh(dense)$reject)
  expect_identical(as.data.frame(result)$reject, c(TRUE, TRUE, FALSE))
})

test_that("regions and tiles come back as factors", {
  expect_identical(
    as.character(blocks_from_windows(c("chr1", "1", "2"), c(5, 1999, 5), 1000)),
    c("1:0", "1:1000", "2:0")
  )
  expect_identical(as.character(blocks_from_gaps(1, c(30, 5, 9), 10)), c("1:30", "1:5", "1:5"))
  kept <- blocks_from_intervals(1, c(5, 50, 9), data.frame("chr1", 0, 10), outside = "drop")
  expect_same(block_bh(c(0.01, 0.001, 0.9), kept)$reject, c(TRUE, NA, FALSE))
  sorted <- data.frame(p = c(0.01, 0.001, 0.9), kept)[c(2, 3, 1), ]
  expect_same(block_bh(p ~ kept, sorted)$reject, c(NA, FALSE, TRUE))
  expect_same(block_bh(p ~ kept, dplyr::filter(sorted, p > 0.005))$reject, c(FALSE, TRUE))
  tiles <- blocks_from_tiles(c(3, 2), c(2, 1))
  expect_identical(as.character(tiles), c("1,1", "1,1", "2,1", "1,2", "1,2", "2,2"))
  p <- matrix(small_p[1:6], 3)
  expect_same(c(block_bh(p, tiles)$adjusted), block_bh(c(p), c(1, 1, 2, 3, 3, 4))$adjusted)
})

test_that("print, summary and plot describe the result", {
  result <- correct(small_p, small_blocks)
  expect_output(print(result), "lambda = 0.5\n1 of 8 tests rejected, in 1 of 4 blocks")
  expect_identical(summary(result)$discoveries$n_rejected, c(0, 0, 1, 2))
  expect_output(print(summary(result)), "alpha n_rejected")
  file <- tempfile(fileext = ".pdf")
  grDevices::pdf(file, compress = FALSE, useKerning = FALSE)
  plot(result)
  grDevices::dev.off()
  drawn <- readLines(file, warn = FALSE)
  expect_true(any(grepl("pi0 = 1.500", drawn, fixed = TRUE, useBytes = TRUE)))
})
