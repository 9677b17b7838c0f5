made_up <- ((((37 * (1:600)^2) %% 1009) + 1) / 1010)^5

test_that("runs and windows give the known counts", {
  runs <- blocks_from_sizes(rep(5, 120))
  expect_identical(trimmed_bh(made_up, runs)$n_rejected, 272)
  expect_identical(trimmed_bh(made_up, runs, neighbors = TRUE)$n_rejected, 270)
  expect_identical(block_bh(made_up, runs, neighbors = TRUE)$n_rejected, 202)
  table <- data.frame(p = made_up, window = blocks_from_windows(1, 5:604, 5))
  result <- adaptive_trimmed_bh(p ~ window, data = table, neighbors = TRUE)
  expect_identical(result$n_rejected, 361)
  expect_match(result$guarantee, "more than 5 bases apart")
})

test_that("intervals with dropped tests, and tiles, know their neighbours", {
  bed <- data.frame(chromosome = 1, start = 5 * 0:119, end = 5 * 1:120)
  regions <- blocks_from_intervals(1, c(1:600, 700), bed, outside = "drop")
  expect_identical(trimmed_bh(c(made_up, 0), regions, neighbors = TRUE)$n_rejected, 270)
  tiles <- blocks_from_tiles(c(5, 120), c(5, 1))
  expect_identical(trimmed_bh(matrix(made_up, 5), tiles, neighbors = TRUE)$n_rejected, 270)
})

test_that("blocks that do not know their neighbours are refused", {
  runs <- blocks_from_sizes(rep(5, 120))
  merged <- runs
  levels(merged)[2] <- "1"
  for (blocks in list(factor(runs), merged, list(runs, runs))) {
    expect_error(trimmed_bh(made_up, blocks, neighbors = TRUE), "make them with blocks_from_")
  }
  expect_error(trimmed_bh(split(made_up, runs), neighbors = TRUE), "which blocks touch")
  expect_error(adaptive_block_bh(made_up, runs, neighbors = TRUE), "needs independent blocks")
})
