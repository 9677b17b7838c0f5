p <- c(a = 0.001, b = 0.015, c = 0.018, d = 0.3, e = 0.6, f = 0.9, g = NA)
genes <- c("x", "x", "y", "z", "z", "w", "w")
pathway <- names(p) %in% c("b", "c", "f")
figures <- function(...) with(true_discoveries(...), c(rbind(n_chosen, true_at_least)))

test_that("a mask gives one row, with the guarantee under it", {
  table <- true_discoveries(p, p < 0.05)
  expected <- list(set = "chosen", n_chosen = 3, true_at_least = 2, fdp_at_most = 1 / 3)
  expect_identical(c(table), expected)
  expect_output(print(table), "at least 0.95, these bounds hold")
  expect_match(attr(true_discoveries(p, p < 0.05, genes), "note"), "independent blocks")
  expect_identical(figures(log(p), p < 0.05, scale = "log"), c(3, 2))
  expect_identical(figures(p, p < 0.05, alpha = 0.001), c(3, 0))
})

test_that("sets may be masks, names, positions or columns", {
  forms <- list(
    list(small = p < 0.05, pathway = pathway),
    list(small = c("c", "a", "b", "a", "g"), pathway = factor(c("b", "c", "f"))),
    list(small = 1:3, pathway = pathway + 0),
    data.frame(small = p < 0.05, pathway), cbind(small = p < 0.05, pathway) + 0
  )
  for (sets in forms) {
    expect_identical(true_discoveries(p, sets)$set, c("small", "pathway"))
    expect_identical(figures(p, sets), c(3, 2, 3, 1))
  }
  expect_identical(figures(p, list(c("x", "z"), NULL, p < 0.05), genes), c(2, 1, 0, 0, 2, 1))
  expect_identical(figures(p, list(c(30, 10)), c(10, 10, 20, 30, 30, 40, 40)), c(2, 1))
  expect_identical(figures(stats::setNames(p, genes), list(c("x", "y"))), c(3, 2))
  expect_identical(nrow(true_discoveries(p, list())), 0L)
})

test_that("labels keep their type, and NA is in no set", {
  labels <- factor(c("u", "u", "u", NA, "v", NA, "w"), c("w", "v", "u"))
  table <- true_discoveries(p, labels)
  expect_identical(table$set, factor(levels(labels), levels(labels)))
  expect_identical(table$fdp_at_most, c(NA, 1, 1 / 3))
})

test_that("with a formula, chosen sees the table", {
  df <- data.frame(pvalue = unname(p), gene = genes, effect = c(2, 2, 2, 0, 0, 0, 0))
  expect_identical(figures(pvalue ~ 1, effect > 1, data = df), c(3, 2))
  expect_identical(figures(pvalue ~ gene, df, chosen = effect > 1), c(2, 1))
  expect_identical(df |> figures(pvalue ~ gene, list(effect > 1, "z")), c(2, 1, 1, 0))
  expect_error(figures(pvalue ~ 1 | gene, effect > 1, data = df), "one family")
})

test_that("rows and elements are blocks", {
  rows <- rbind(a = c(0.001, 1), b = c(1, 0.004), c = c(0.3, 0.9), d = 1)
  sparse <- Matrix::Matrix(rows * (rows < 1), sparse = TRUE)
  for (form in list(rows, sparse)) {
    sets <- list(rows < 0.01, c(FALSE, TRUE, TRUE, FALSE), c("a", "d"), 3:4)
    expect_identical(figures(form, sets), c(2, 2, 2, 1, 2, 1, 2, 0))
    expect_identical(figures(form, c(1, 1, 2, 2)), c(2, 2, 2, 0))
  }
  expect_identical(figures(rows, 1L + (rows < 0.01)), c(4, 2, 2, 2))
  parts <- list(a = 0.001, b = c(0.7, 0.004), c = 0.9)
  expect_identical(figures(parts, lapply(parts, `<`, 0.01)), c(2, 2))
  expect_identical(figures(parts, list(c("b", "c"))), c(2, 1))
  expect_identical(figures(list(a = NULL, b = c(0.001, 0.9)), list("a", "b")), c(0, 0, 1, 1))
})

test_that("faults are named", {
  expect_warning(figures(p, list(c("a", "TP53"))), "1 of the sets' 2.*TP53")
  expect_warning(figures(1:20 / 500, rep(TRUE, 20)), "looks filtered", class = "blockmt_warning")
  expect_error(figures(p, list("A")), "no member of any set", class = "blockmt_value_error")
  expect_error(figures(p, list(s = c(2, 8))), "'s' has 8, which is no position")
  expect_error(figures(p, c(TRUE, FALSE)), "has length 2 but p has length 7")
  expect_error(figures(p, NULL), "chosen must be", class = "blockmt_type_error")
})
