set.seed(3)
long_p <- runif(2e4)^2
runs <- rep(1:200, each = 100)

# Every vector is then copied, and R makes the codes itself.
without_loans <- function(code) {
  previous <- options(blockmt.loan_length = Inf)
  on.exit(options(previous))
  code
}

expect_same_without_loans <- function(run) {
  quietly <- function() suppressWarnings(run())
  expect_same(quietly(), without_loans(quietly()))
}

test_that("long p-values in any form are adjusted as by p.adjust", {
  inputs <- list(
    long_p, replace(long_p, c(1, 9), c(NA, NaN)), stats::setNames(long_p, seq_along(long_p)),
    sort(long_p), matrix(long_p, 200), rep(NA, 2e4), rep(0:1, 1e4)
  )
  for (p in inputs) {
    expect_same(suppressWarnings(p_adjust(p, "BH")), p.adjust(p, "BH"))
  }
})

test_that("long labels give the same blocks and families, in the same order", {
  shuffled <- sample(runs)
  labels <- list(
    runs, rev(runs), shuffled, runs - 100L, shuffled * 10000000L, runs %% 7L, runs / 3,
    shuffled / 3, c(-Inf, Inf, 0, -0)[runs %% 4 + 1], factor(shuffled, 300:1), as.character(runs),
    replace(runs, 1:100, NA), replace(shuffled, 1:100, NA), replace(runs, 1:100, c(NA, NaN)),
    list(runs %% 5L, shuffled %% 3), seq_along(runs), as.Date(runs, "2000-01-01")
  )
  p <- replace(long_p, 1:100, NA)
  for (key in labels) {
    expect_same_without_loans(function() correct(p, key, "leave_out_bh"))
    expect_same_without_loans(function() block_table(block_bh(p, key)))
    if (!identical(key, seq_along(runs))) {
      expect_same_without_loans(function() correct(p, method = "BH", by = key))
    }
  }
})

test_that("long inputs of the other kinds give the same", {
  sparse <- Matrix::sparseMatrix(runs, rep(1:100, 200), x = long_p, dims = c(200, 120))
  cells <- matrix(runs, 50)
  expect_same_without_loans(function() correct(matrix(long_p, 200)))
  expect_same_without_loans(function() correct(matrix(long_p, 50), cells %% 9L))
  expect_same_without_loans(function() correct(split(long_p, runs)))
  expect_same_without_loans(function() correct(sparse))
  expect_same_without_loans(function() correct(long_p, runs, adjusted = FALSE))
  expect_same_without_loans(function() block_bh(long_p, runs, weights = runs / 2))
  expect_same_without_loans(function() correct(log(long_p), runs, scale = "log"))
  expect_same_without_loans(function() blocks_from_windows("1", seq_along(runs) * 2, 500))
})

test_that("long inputs are warned of and refused as short ones are", {
  expect_warning(p_adjust(long_p, "BH", blocks = runs), "ignores blocks", class = "blockmt_warning")
  expect_error(p_adjust(replace(long_p, 7, 2)), "at position 7", class = "blockmt_value_error")
  expect_error(correct(long_p, replace(runs, 1:5, NA)), "blocks is missing at position 1")
  expect_error(correct(long_p, rep(NA_real_, 2e4)), "blocks is missing at position 1")
  expect_null(getOption("blockmt.loan"))
})

test_that("lent vectors are untouched, and results share no memory with later ones", {
  p <- long_p + 0
  blocks <- runs + 0L
  first <- correct(p, blocks)
  saved <- serialize(first, NULL)
  gc()
  correct(rev(p), blocks)
  p_adjust(p, "none")
  expect_same(first, unserialize(saved))
  expect_same(list(p, blocks), list(long_p, runs))
})

test_that("no method writes to a lent vector, or gives one back as its answer", {
  given <- list(p = replace(long_p, c(1, 9), c(NA, NaN)), blocks = rev(runs), weights = runs / 2)
  saved <- serialize(given, NULL)
  for (method in blockmt_methods()$name) {
    expect_same_without_loans(function() p_adjust(given$p, method, blocks = given$blocks))
  }
  block_bh(given$p, given$blocks, weights = given$weights)
  unadjusted <- p_adjust(given$p, "none")
  unadjusted[2] <- 7
  expect_same(serialize(given, NULL), saved)
})

test_that("a forked child borrows its own vectors", {
  run <- function(power) block_bh(long_p^power, runs)
  expected <- lapply(1:2, run)
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  expect_same(parallel::mclapply(1:2, run, mc.cores = cores), expected)
})

test_that("a handler may call again while vectors are lent", {
  inner <- NULL
  outer <- withCallingHandlers(p_adjust(long_p, "BH", blocks = runs), warning = function(w) {
    inner <<- p_adjust(rev(long_p), "holm")
    invokeRestart("muffleWarning")
  })
  expect_same(list(outer, inner), list(p.adjust(long_p, "BH"), p.adjust(rev(long_p), "holm")))
})

test_that("long character labels are R's own groups, in any encoding", {
  previous <- options(blockmt.loan_length = 1)
  on.exit(options(previous))
  accented <- c("\u00e9", iconv("\u00e9", "UTF-8", "latin1"))
  labels <- c("b", accented, NA, "NA", "b", "<dropped>", "")
  p <- replace(small_p, 4, NA)
  result <- block_bh(p, labels)
  expect_identical(result$adjusted, block_bh(p, factor(labels))$adjusted)
  expect_identical(block_table(result)$block, c("b", "\u00e9", "NA", ""))
  expect_identical(block_bh(small_p, as.character(rep(1:4, 2)))$n_blocks, 4)
})
