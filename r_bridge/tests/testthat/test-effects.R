small_effects <- c(2, 1, 0.1, -1.5, 0.2, 1, -0.5, 0.2)

set.seed(1)
group <- gl(3, 4, labels = c("a", "b", "c"))
shift <- outer(c(rep(c(-2, 2), 20), rep(0, 260)), group != "a")
counts <- matrix(rnbinom(3600, mu = 2^(rnorm(300, 7) + shift), size = 20), 300)
storage.mode(counts) <- "integer"
rownames(counts) <- paste0("g", 1:300)
design <- model.matrix(~group)
raw_fit <- limma::lmFit(log2(counts + 1), design)

test_that("effects gives the published values, also after saving", {
  result <- block_bh(small_p, small_blocks, effect = small_effects, df = 10)
  saveRDS(result, file <- tempfile())
  table <- effects(readRDS(file))
  expect_named(
    table, c("block", "test", "effect", "direction", "lower", "upper", "p", "p_adjusted")
  )
  expect_identical(as.character(table$direction), c("up", "down"))
  expect_identical(round(c(table$lower, table$upper), 6), c(0.67525, -2.98828, 3.32475, -0.01172))
  expect_identical(c(confint(result, "b:4")), c(table$lower[2], table$upper[2]))
  expect_output(print(result), "1 up, 1 down")
  expect_error(confint(result, level = 0.9), "follows from alpha")
  expect_error(effects(block_bh(small_p, small_blocks)), "pass effect")
  expect_error(block_bh(small_p, small_blocks, effect = small_effects, se = 3 - 1:8), "position 4")

  tests <- data.frame(p = small_p, gene = small_blocks, lfc = small_effects)
  expect_identical(effects(block_bh(p ~ gene, tests, effect = lfc, df = 10))$lower, table$lower)
  tidied <- generics::tidy(result)
  expect_identical(tidied$estimate, small_effects)
  expect_identical(tidied$conf.low[c(1, 4)], table$lower)
})

test_that("a limma fit brings its effects, errors and degrees of freedom", {
  for (fit in list(limma::eBayes(raw_fit)[, -1], limma::treat(raw_fit, lfc = 0.5)[, -1])) {
    result <- expect_silent(block_bh(fit))
    hits <- subset(effects(result), test == "groupb")
    expect_gt(nrow(hits), 20)
    own <- limma::topTreat(fit, "groupb", number = Inf, confint = 1 - result$threshold)
    own <- own[hits$block, ]
    expect_equal(cbind(hits$lower, hits$upper), cbind(own$CI.L, own$CI.R), tolerance = 1e-9)
    expect_output(print(result), sprintf("Coefficients.*groupb \\(%d\\), groupc", nrow(hits)))
    signs <- decide_tests(result)
    expect_equal(signs, sign(fit$coefficients) * result$reject)
    expect_equal(sum(limma::vennCounts(signs)[-1, "Counts"]), result$n_rejected_blocks)
  }
  expect_warning(whole <- block_bh(limma::eBayes(raw_fit)), "intercept")
  expect_identical(effects(whole), effects(block_bh(limma::eBayes(raw_fit)[, -1])))
})

test_that("the genes of diffSplice are its blocks", {
  fit <- limma::diffSplice(raw_fit[, 2], sample(rep(1:60, 5)), verbose = FALSE)
  result <- expect_silent(block_bh(fit))
  expect_identical(result$n_blocks, 60)
  expect_identical(c(result$adjusted), block_bh(c(fit$p.value), fit$genes$GeneID)$adjusted)
  expect_identical(result$n_holding_zero, 0)
})

test_that("DESeq2's results are matched by name, and shrunken ones are warned of", {
  data <- DESeq2::DESeqDataSetFromMatrix(counts, data.frame(group), ~group)
  data <- DESeq2::DESeq(data, fitType = "mean", quiet = TRUE)
  b <- DESeq2::results(data, name = "group_b_vs_a")
  c <- DESeq2::results(data, name = "group_c_vs_a")
  result <- expect_silent(block_bh(list(b = b, c = c[300:2, ])))
  plain <- block_bh(cbind(b$pvalue, replace(c$pvalue, 1, NA)))
  expect_identical(unname(result$adjusted), plain$adjusted)
  hits <- subset(effects(result), test == "c")
  expect_identical(hits$effect, c[hits$block, "log2FoldChange"])
  expect_close(hits$upper, hits$effect - c[hits$block, "lfcSE"] * qnorm(result$threshold / 2))
  expect_identical(block_table(result)$block, rownames(counts))
  expect_identical(correct(list(b = b, c = c), method = "bh", by = c("b", "c"))$n_families, 2)

  expect_close(correct(b, method = "bh")$adjusted, p.adjust(b$pvalue, "BH"))
  shrunk <- DESeq2::lfcShrink(data, coef = 2, type = "normal", quiet = TRUE)
  shrunk$log2FoldChange <- shrunk$log2FoldChange * 0.9
  expect_warning(correct(shrunk, method = "bh"), "not those of effect / se")
  expect_error(block_bh(list(b = b[, -5], c = c)), "the table 'b' has no column of raw p-values")
})

test_that("edgeR's tests and limma's tables are taken as they come", {
  data <- edgeR::estimateDisp(edgeR::DGEList(counts, group = group), design)
  fit <- edgeR::glmQLFit(data, design)
  tests <- list(
    ql = edgeR::glmQLFTest(fit, 2), exact = edgeR::exactTest(data),
    top = edgeR::topTags(edgeR::glmLRT(edgeR::glmFit(data, design), 3), Inf),
    limma = limma::topTable(limma::eBayes(raw_fit), 2, Inf)
  )
  result <- expect_silent(block_bh(tests))
  expect_identical(unname(result$p[, "top"]), tests$top$table[rownames(counts), "PValue"])
  expect_identical(unname(result$effect[, "limma"]), tests$limma[rownames(counts), "logFC"])
  alone <- correct(tests$exact, method = "bh")
  expect_equal(alone$n_up + alone$n_down, sum(p.adjust(tests$exact$table$PValue, "BH") <= 0.05))
  expect_identical(p_adjust(tests$ql, "BH"), correct(tests$ql, method = "bh")$adjusted)
  unnamed <- `rownames<-`(tests$limma, NULL)
  expect_error(block_bh(list(a = unnamed, b = unnamed)), "no names to be matched by")
})

test_that("z gives directions, and a volcano has a panel for each column", {
  z <- cbind(a = c(50, -4, 0.1), b = c(-0.3, 1, 3.5))
  result <- correct(z, method = "bh", scale = "z")
  expect_close(result$adjusted[-1], p.adjust(2 * pnorm(-abs(z)), "BH")[-1])
  expect_identical(c(decide_tests(result)), c(1L, -1L, 0L, 0L, 0L, 1L))
  expect_close(effects(result)$p, 2 * pnorm(-c(50, 4, 3.5)))
  expect_identical(summary(result)$discoveries$n_rejected[3], 3)
  grDevices::pdf(file <- tempfile(), compress = FALSE, useKerning = FALSE)
  plot(result, kind = "volcano")
  plot(result)
  grDevices::dev.off()
  expect_length(grep("1 up", readLines(file, warn = FALSE), useBytes = TRUE), 2)
})
