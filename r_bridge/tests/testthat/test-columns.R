set.seed(1)
genes <- data.frame(gene = 1:400, gene_p = runif(400)^6, mean = runif(400))
long <- cbind(genes[rep(1:400, each = 3), ], p = runif(1200)^2, own = runif(1200))
rownames(long) <- NULL
long <- long[order(long$p), ]

test_that("a vector with row names goes by rows, beside integer labels", {
  with_rows <- function(x) stats::setNames(x, rownames(long))
  run <- function(...) correct(long$p, long$gene, method = "stagewise", ...)$adjusted
  expect_identical(run(block_p = with_rows(long$gene_p)), run(block_p = long$gene_p))
  by_gene <- stats::setNames(genes$gene_p, genes$gene)
  expect_identical(run(block_p = by_gene), run(block_p = long$gene_p))
  expect_identical(run(block_p = as.list(by_gene)), run(block_p = long$gene_p))

  own <- with_rows(long$own)
  expect_error(block_bh(long$p, long$gene, covariate = own), "two ways.*unname.*as.list")
  wanted <- block_bh(long$p, long$gene, covariate = long$own)$weights
  expect_identical(block_bh(p ~ gene, data = long[-5], covariate = own)$weights, wanted)
})

test_that("learned weights do not depend on how R prints a label, and reach the tables", {
  run <- function(ids) block_bh(long$p, ids, covariate = long$mean > 0.5)
  result <- run(long$gene * 1e5)
  expect_identical(result$weights, run(sprintf("%d", long$gene * 100000L))$weights)
  expect_identical(as.data.frame(result)$weight, result$weights)
  expect_named(generics::tidy(result), c("block", "p.value", "adj.p.value", "reject", "weight"))
  counts <- replace(as.character(round(long$mean * 9)), 1, "-")
  expect_warning(block_bh(long$p, long$gene, covariate = counts), "since '-' is no number")
})

test_that("labels and weights for the rows or columns of a matrix spread over it", {
  p <- matrix(long$own^4, 400, dimnames = list(paste0("g", 1:400), c("a", "b", "c")))
  same <- function(one, other) expect_identical(one$adjusted, other$adjusted)
  pair <- (1:400) %/% 2
  same(block_bh(p, pair), block_bh(p, rep(pair, 3)))
  same(block_bh(p, data.frame(pair, 1)), block_bh(p, rep(pair, 3)))
  weights <- stats::setNames(genes$mean, rownames(p))
  same(block_bh(p, weights = rev(weights)), block_bh(p, weights = rep(genes$mean, 3)))
  result <- correct(p, method = "bh", by = colnames(p))
  expect_identical(result$adjusted, apply(p, 2, p.adjust, "BH"))
  expect_identical(family_table(result)$family, colnames(p))
  expect_identical(nrow(block_table(block_bh(p, pair))), 201L)

  expect_error(correct(p[1:3, ], method = "bh", by = 1:3), "cbind.*rbind")
  square <- function(by) correct(p[1:3, ], method = "bh", by = by)
  same(square(rbind(1:3)), square(col(p[1:3, ])))
  expect_error(block_bh(p, weights = stats::setNames(weights, 1:400)), "unname")
})

test_that("a limma fit takes a label for each row", {
  fit <- limma::eBayes(limma::lmFit(matrix(rnorm(1800), 200), model.matrix(~ gl(3, 3))))[, -1]
  expect_identical(block_bh(fit, rep(1:100, 2))$n_blocks, 100)
})

test_that("-9 is no call, as a double and beside NA", {
  calls <- matrix(sample(0:2, 6000, TRUE), 20)[rep(1:20, each = 10), ]
  calls[runif(length(calls)) < 0.05] <- -9L
  for (given in list(calls * 1, replace(calls, 1, NA))) {
    expect_warning(blocks <- blocks_from_samples(given), "coded as -9")
    expect_identical(nlevels(blocks), 20L)
  }
})

test_that("the methods whose adjusted values hold at one level are Python's", {
  one_level <- Filter(function(method) {
    grepl("this level only", suppressWarnings(correct(small_p, small_blocks, method))$guarantee)
  }, blockmt_methods()$name)
  for (method in c(one_level, "bh")) {
    levels <- summary(correct(small_p, method = method))$discoveries$alpha
    expect_length(levels, if (method == "bh") 4 else 1)
  }
})
