tests <- data.frame(
  p = c(0.001, 0.02, 0.03, 0.04, 0.5, 0.6, 0.002), gene = c("a", "a", "a", "b", "b", "c", "d")
)
own <- c(d = 0.9, c = 0.03, b = 0.02, a = 0.004)
tests$gene_p <- unname(own[tests$gene])
expected <- c(0.016, 0.16 / 3, 0.16 / 3, 0.16 / 3, 2 / 3, 0.04, 0.9)

test_that("block_p is a column or is matched by label", {
  expect_close(correct(p ~ gene, tests, "stagewise", block_p = gene_p)$adjusted, expected)
  for (given in list(own, own[tests$gene], tests$gene_p, tapply(tests$gene_p, tests$gene, min))) {
    expect_close(p_adjust(tests$p, "stagewise", blocks = tests$gene, block_p = given), expected)
  }
  levels <- factor(tests$gene, c("z", "d", "c", "b", "a"))
  expect_close(correct(tests$p, levels, "stagewise", block_p = own)$adjusted, expected)
  parts <- split(tests$p, tests$gene)
  for (given in list(own, unname(rev(own)))) {
    expect_close(unlist(correct(parts, method = "stagewise", block_p = given)$adjusted), expected)
  }
  rows <- rbind(a = c(0.001, 0.02), b = c(0.04, 0.5))
  for (given in list(c(b = 0.3, a = 0.01), c(0.01, 0.3))) {
    table <- block_table(correct(rows, method = "stagewise", block_p = given))
    expect_identical(table$block, c("a", "b"))
    expect_identical(table$q_value, c(0.02, 0.3))
  }
  compared <- compare_methods(p ~ gene, tests, block_p = gene_p)
  expect_identical(compared$method, c("tree_bh", "stagewise", "stagewise_dtu"))
})

test_that("blocks without tests count, and those without a value are left out", {
  more <- rbind(tests, data.frame(p = NA, gene = "e", gene_p = NA))
  given <- c(own[-3], e = 0.001, f = 0.7)
  for (gene in list(more$gene, factor(more$gene))) {
    expect_warning(result <- correct(more$p, gene, "stagewise", block_p = given), "block 'b'")
    expect_identical(is.na(result$reject), more$gene %in% c("b", "e"))
    table <- block_table(unserialize(serialize(result, NULL)))
    expect_identical(as.character(table$block), c("a", "c", "d", "e", "f"))
    expect_identical(table$lead, c(1L, 6L, 7L, NA, NA))
    expect_close(table$q_value, p.adjust(given[as.character(table$block)], "BH"))
  }
})

test_that("faults of block_p name the block or the column", {
  expect_error(correct(p ~ gene, tests, "stagewise", block_p = p), "block 'a' has 0.001 and 0.02")
  expect_error(correct(p ~ gene, tests, "stagewise", block_p = 1:4 / 5), "or a named vector")
  tests$qvalue <- tests$gene_p
  expect_warning(correct(p ~ gene, tests, "stagewise", block_p = qvalue), "looks adjusted")
})

test_that("the combinations are metapod's", {
  set.seed(1)
  p <- c(stats::runif(300)^rep(c(1, 40), 150), 0, 1, 0.2, 1, 0.001)
  gene <- c(sample(50, 300, replace = TRUE), 51L, 51L, 51L, 52L, 52L)
  peers <- list(
    simes = metapod::groupedSimes, fisher = metapod::groupedFisher,
    stouffer = metapod::groupedStouffer
  )
  for (combine in names(peers)) {
    table <- block_table(correct(p, gene, "stagewise", combine = combine))
    expect_close(table$block_p, unname(peers[[combine]](p, gene)$p.value))
  }
})
