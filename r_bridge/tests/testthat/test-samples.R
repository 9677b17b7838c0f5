set.seed(1)
samples <- matrix(stats::rnorm(60 * 12), 60) + rep(stats::rnorm(12), each = 60)
dimnames(samples) <- list(paste0("r", 1:60), paste0("s", 1:12))
genes <- rep(paste0("g", 1:20), each = 3)
about <- data.frame(group = rep(c("a", "b", "c"), 4), age = 1:12, row.names = colnames(samples))
quick <- function(x, ...) check_blocks(x, genes, nulls = 0.5, repetitions = 20, ...)

test_that("check_blocks gives its table", {
  table <- check_blocks(samples, methods = c("BH", "block_by"), nulls = 1:0, repetitions = 20)
  expect_identical(names(table)[c(1:3, 12:13)], c("method", "nulls", "fdr", "fdp_95", "exceeds"))
  expect_identical(table$method, rep(c("bh", "block_by"), 2))
  expect_identical(is.na(table$power), c(TRUE, TRUE, FALSE, FALSE))
  expect_type(table$exceeds, "logical")
  expect_false(identical(quick(samples), quick(samples, seed = 1)))
  expect_false(identical(quick(samples, seed = NULL), quick(samples, seed = NULL)))
  expect_false(identical(quick(samples), quick(samples, contrasts = diag(2))))
  runs <- blocks_from_sizes(rep(3, 20))
  power <- function(flag) {
    check_blocks(samples, runs, methods = "trimmed_bh", nulls = 0.5, neighbors = flag)$power
  }
  expect_lt(power(TRUE), power(FALSE))
})

test_that("samples and designs come in the usual forms", {
  model <- stats::model.matrix(~ group + age, about)
  expected <- quick(samples, design = model)
  expect_false(identical(quick(samples), expected))
  expect_identical(quick(samples, design = about$group), quick(samples, design = model[, 1:3]))
  expect_identical(quick(as.data.frame(samples), design = about), expected)
  expect_identical(quick(Matrix::Matrix(samples, sparse = TRUE), design = model), expected)
  loadNamespace("limma")
  expect_identical(quick(methods::new("EList", list(E = samples, design = model))), expected)
  for (object in list(
    Biobase::ExpressionSet(samples, Biobase::AnnotatedDataFrame(about)),
    SummarizedExperiment::SummarizedExperiment(list(samples), colData = about)
  )) {
    expect_identical(quick(object, design = ~ group + age), expected)
  }
})

test_that("faults of samples are told in R's terms", {
  expect_error(quick(t(samples)), "looks transposed", class = "blockmt_value_error")
  expect_error(quick(samples[, 1]), "must be a matrix", class = "blockmt_type_error")
  expect_error(quick(data.frame(genes, samples)), "samples must be numeric")
  expect_error(quick(samples, design = c(NA, about$group[-1])), "sample at position 1;")
  expect_error(quick(replace(samples, 62, Inf)), "infinite at position [2, 2]", fixed = TRUE)
  expect_warning(quick(replace(samples, 1, NA)), "row's mean: 1 of 720", class = "blockmt_warning")
})

test_that("blocks come from genotypes and from their correlation", {
  calls <- matrix(sample(0:2, 10 * 200, replace = TRUE), 10)[rep(1:10, 10:1), ]
  expected <- rep(1:10, 10:1)
  expect_identical(as.integer(blocks_from_samples(calls)), expected)
  expect_warning(blocks <- blocks_from_samples(replace(calls, 3, NA)), "mean: 1 of 11,000")
  expect_identical(as.integer(blocks), expected)
  r <- stats::cor(t(calls))
  for (form in list(r, Matrix::Matrix(r * (r > 0.5), sparse = TRUE))) {
    expect_identical(as.integer(blocks_from_correlation(form)), expected)
  }
  split <- blocks_from_samples(calls, chromosome = rep(c("chr1", "chr2"), c(4, 51)))
  expect_identical(as.vector(table(split)), c(4L, 6L, 9:1))
  expect_match(trimmed_bh(1:55 / 55, split, neighbors = TRUE)$guarantee, "all other blocks")
})
