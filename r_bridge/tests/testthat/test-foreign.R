big <- bit64::as.integer64

test_that("an integer64 is its number", {
  expect_identical(p_adjust(small_p, "BH", big(100)), p.adjust(small_p, "BH", 100))
  expect_identical(correct(small_p, small_blocks, n0 = big(6))$n0, 6)
  expect_identical(blocks_from_sizes(big(2:3)), blocks_from_sizes(2:3))
  expect_identical(blocks_from_tiles(big(3:4), big(2)), blocks_from_tiles(3:4, 2))
  at <- c(5, 20, 3e9)
  expect_identical(blocks_from_windows(big(1), big(at), big(10)), blocks_from_windows(1, at, 10))
  expect_identical(blocks_from_gaps(1, big(at), big(15)), blocks_from_gaps(1, at, 15))
  within <- function(as) data.frame(1, as(c(0, 10)), as(c(10, 4e9)))
  expect_identical(
    blocks_from_intervals(1, at, within(big)), blocks_from_intervals(1, at, within(c))
  )
  weighted <- function(p, weights) block_bh(p, weights = weights)$adjusted
  # Read as doubles, small weights would keep their ratios; one plain column shows the mistake.
  grid <- matrix(small_p, 4)
  expect_identical(weighted(grid, data.frame(big(1:4), 5:8)), weighted(grid, 1:8))
  parts <- list(small_p[1:4], small_p[5:8])
  expect_identical(weighted(parts, list(big(1:4), 5:8)), weighted(parts, list(1:4, 5:8)))
  ids <- big("9007199254740992") + match(small_blocks, letters)
  expect_identical(block_table(block_bh(small_p, ids))$block, unique(ids))
})

test_that("Bioconductor's containers come back as they went in", {
  runs <- S4Vectors::Rle
  result <- block_bh(runs(small_p), runs(small_blocks), weights = runs(1, 8))
  expect_s4_class(result$reject, "Rle")
  expect_close(as.vector(result$adjusted), small_block_bh)
  expect_identical(p_adjust(runs(small_p), "BH"), runs(p.adjust(small_p, "BH")))

  parts <- split(small_p, small_blocks)
  grid <- matrix(small_p, 4, dimnames = list(letters[1:4], c("a b", "c")))
  frame <- S4Vectors::DataFrame(grid, check.names = FALSE)
  pairs <- list(
    list(IRanges::NumericList(parts), parts), list(IRanges::RleList(parts), parts),
    list(IRanges::NumericList(parts, compress = FALSE), parts), list(frame, grid)
  )
  for (pair in pairs) {
    found <- block_bh(pair[[1]], weights = pair[[1]])
    expected <- block_bh(pair[[2]], weights = pair[[2]])
    expect_identical(class(found$adjusted), class(pair[[1]]))
    expect_identical(as.data.frame(found), as.data.frame(expected))
    expect_identical(block_table(found), block_table(expected))
    expect_identical(summary(found), summary(expected))
  }
  expect_s4_class(block_bh(IRanges::NumericList(parts))$reject, "LogicalList")

  table <- S4Vectors::DataFrame(p = small_p, gene = runs(small_blocks), w = runs(2, 8))
  expect_close((table |> block_bh(p ~ gene, weights = w))$adjusted, small_block_bh)
  expect_close(p_adjust(p ~ gene, table, "block_bh"), small_block_bh)
  expect_close(block_bh(small_p, table["gene"])$adjusted, small_block_bh)
  expect_close(block_bh(small_p, list(table$gene))$adjusted, small_block_bh)
})

test_that("a limma fit's intercept is never corrected in silence", {
  set.seed(2)
  values <- matrix(rnorm(540, 8), 60, dimnames = list(paste0("g", 1:60), NULL))
  design <- stats::model.matrix(~ gl(3, 3))
  fit_to <- function(design) limma::eBayes(limma::lmFit(values, design))
  fit <- fit_to(design)
  expected <- block_bh(fit$p.value[, -1])$adjusted
  expect_warning(result <- block_bh(fit), "intercept", class = "blockmt_warning")
  expect_identical(result$adjusted, expected)
  expect_match(result$warnings, "intercept")
  expect_identical(expect_silent(p_adjust(fit[, -1], "block_bh")), expected)
  unnamed <- fit_to(unname(design[, 3:1]))
  expect_warning(block_bh(unnamed), "(column 3)", fixed = TRUE)
  expect_warning(p_adjust(unnamed[, 2:3]), "(column 2)", fixed = TRUE)
  expect_silent(block_bh(limma::eBayes(limma::contrasts.fit(fit, cbind(c(0, 1, -1), c(0, 1, 0))))))
  expect_warning(p_adjust(fit[, 1]), "only coefficient")
  expect_error(block_bh(limma::lmFit(values, design)), "run eBayes")
})

test_that("a limma fit of group means is warned of", {
  set.seed(2)
  group <- gl(3, 4)
  batch <- gl(2, 1, 12)
  values <- matrix(rnorm(720), 60)
  fit <- limma::eBayes(limma::lmFit(values, stats::model.matrix(~ 0 + rnorm(12) + group + batch)))
  expect_warning(result <- block_bh(fit), "group means (column 2, 3, 4)", fixed = TRUE)
  expect_identical(result$adjusted, block_bh(fit$p.value)$adjusted)
  expect_match(result$warnings, "contrasts.fit", fixed = TRUE)
  expect_warning(block_bh(fit[, c(5, 3)]), "(column 2)", fixed = TRUE)
  expect_silent(block_bh(fit[, c(1, 5)]))
  compared <- function(...) limma::eBayes(limma::contrasts.fit(fit, cbind(...)))
  expect_silent(block_bh(compared(c(0, 1, -1, 0, 0), c(0, 1, -0.5, -0.5, 0))))
  expect_warning(block_bh(compared(c(0, 1, -1, 0, 0), c(0, 1, 1, 0, 0))), "column 2")
})

test_that("a GRanges keeps its first base", {
  ranges <- function(...) GenomicRanges::GRanges("chr1", IRanges::IRanges(...))
  at <- c(10, 11, 20, 21, 30, 31)
  sites <- ranges(at, width = 1)
  genes <- ranges(c(11, 21), c(20, 30))
  expected <- blocks_from_intervals("chr1", at, data.frame("chr1", c(10, 20), c(20, 30)), "drop")
  expect_identical(blocks_from_intervals("chr1", at, genes, "drop"), expected)
  expect_identical(blocks_from_intervals(sites, genes, "drop"), expected)
  expect_identical(blocks_from_intervals(sites, genes, outside = "drop"), expected)
  expect_identical(blocks_from_intervals(sites, intervals = genes, outside = "drop"), expected)
  expect_identical(blocks_from_intervals(sites, intervals = genes, "drop"), expected)
  expect_warning(
    blocks_from_intervals(sites, GenomicRanges::as.data.frame(genes), "drop"), "first base",
    class = "blockmt_warning"
  )
  windows <- blocks_from_windows("chr1", at, 10)
  expect_identical(blocks_from_windows(sites, 10), windows)
  expect_identical(blocks_from_windows(GenomicRanges::GPos(sites), width = 10), windows)
  expect_identical(blocks_from_windows(GenomicRanges::seqnames(sites), at, 10), windows)
  expect_identical(blocks_from_gaps(sites, 5), blocks_from_gaps("chr1", at, 5))
  expect_error(blocks_from_windows(sites, at, 10), "leave out position")
  sites$p <- small_p[1:6]
  expect_identical(sites |> p_adjust(p ~ 1 | seqnames), p.adjust(sites$p))
})
