# A limma fit: its p-values, its effects, and what must be said about it.

# By name, or by a column of ones in the design, which need not have names.
intercepts <- function(fit) {
  p <- fit[["p.value"]]
  found <- seq_len(ncol(p)) %in% grep("^[(]?intercept[)]?$", colnames(p), ignore.case = TRUE)
  design <- fit[["design"]]
  if (is.null(design)) {
    return(found)
  }
  ones <- colSums(as.matrix(design) != 1) == 0
  contrasts <- fit[["contrasts"]]
  if (!is.null(contrasts) && nrow(contrasts) == length(ones)) {
    ones <- colSums(contrasts[!ones, , drop = FALSE] != 0) == 0
  }
  if (length(ones) == ncol(p)) found | ones else found
}

# The first run of columns of 0 and 1 that put each sample in one group, as ~ 0 + group makes them.
group_columns <- function(design) {
  marks <- which(colSums(design != 0 & design != 1) == 0 & colSums(design != 1) > 0)
  for (first in seq_along(marks)) {
    for (last in seq(first, length(marks))) {
      groups <- rowSums(design[, marks[first:last], drop = FALSE])
      if (all(groups == 1)) {
        return(marks[first:last])
      }
      if (any(groups > 1)) break
    }
  }
  integer()
}

# A contrast compares groups only if its weights for them add up to 0.
means_warning <- function(fit) {
  design <- if (!is.null(fit[["design"]])) as.matrix(fit[["design"]])
  if (is.null(design) || any(colSums(design != 1) == 0)) {
    return(NULL)
  }
  contrasts <- if (is.null(fit[["contrasts"]])) diag(ncol(design)) else fit[["contrasts"]]
  if (!identical(dim(contrasts), c(ncol(design), ncol(fit[["p.value"]])))) {
    return(NULL)
  }
  weights <- contrasts[group_columns(design), , drop = FALSE]
  means <- which(abs(colSums(weights)) > 0.02 * colSums(abs(weights)))
  if (length(means)) {
    sprintf(paste(
      "the fit's coefficients are group means (column %s), so their p-values only test whether a",
      "mean is 0; compare the groups with contrasts.fit(). If the values are log ratios, pass",
      "fit$p.value"
    ), toString(means))
  }
}

# A limma fit's p-values, a gene to a row, and what must be said about its intercept.
read_fit <- function(fit, call) {
  p <- fit[["p.value"]]
  if (!is.matrix(p)) {
    abort("this limma fit has no p-values yet; run eBayes() or treat() on it", "value_error", call)
  }
  intercept <- intercepts(fit)
  if (!any(intercept)) {
    return(list(p = p, warning = means_warning(fit)))
  }
  if (all(intercept)) {
    return(list(p = p, warning = paste(
      "the fit's only coefficient is an intercept, which tests whether the mean is 0;",
      "if you mean that, pass fit$p.value"
    )))
  }
  columns <- toString(which(intercept))
  list(p = p[, !intercept, drop = FALSE], warning = sprintf(paste(
    "the fit's intercept (column %s) is left out, since it only tests whether the baseline is 0;",
    "pass fit[, -c(%s)] to say so, or fit$p.value to correct it too"
  ), columns, columns))
}

# Weights depend on a covariate's order alone, so sigma^2 and log(sigma) count as sigma.
same_order <- function(x, y) {
  known <- if (length(x) == length(y)) which(!is.na(x) & !is.na(y))
  varies <- length(known) > 10 && length(unique(x[known])) > 1 && length(unique(y[known])) > 1
  varies && abs(stats::cor(x[known], y[known], method = "spearman")) > 0.9999
}

# The parts of a fit that are made from its tests' own estimates or residuals.
statistics_of <- function(fit) {
  parts <- unclass(fit)[intersect(c("sigma", "s2.post", "F", "F.p.value"), names(fit))]
  tested <- if (all(intercepts(fit))) TRUE else !intercepts(fit)
  for (name in intersect(c("coefficients", "t", "p.value", "lods"), names(fit))) {
    values <- fit[[name]][, tested, drop = FALSE]
    columns <- unname(as.list(as.data.frame(values)))
    forms <- c(list(c(values)), columns)
    sizes <- c(lapply(forms, abs), list(do.call(pmax, lapply(columns, abs))))
    parts <- c(parts, stats::setNames(c(forms, sizes), rep(name, length(forms) + length(sizes))))
  }
  parts
}

covariate_doubt <- function(fit, covariate) {
  if (is.null(covariate)) {
    return(NULL)
  }
  same <- function(part) same_order(rep_len(part, max(length(part), length(covariate))), covariate)
  found <- names(Filter(same, statistics_of(fit)))
  if (length(found)) {
    sprintf(paste(
      "covariate is the fit's own %s, or made from it, which is never independent of a true",
      "null's p-value, so the guarantee fails; use the mean expression, fit$Amean"
    ), found[1])
  }
}

# The effects of the fit's columns that are kept, with the errors and the df of its own t-tests.
fit_effects <- function(fit, kept) {
  effect <- fit[["coefficients"]]
  if (!identical(dim(effect), dim(fit[["p.value"]]))) {
    return(list())
  }
  if (is_splice_fit(fit)) {
    found <- list(se = abs(effect / fit[["t"]]), df = rep(fit[["gene.df.total"]], n_exons(fit)))
  } else if (!is.null(fit[["s2.post"]]) && !is.null(fit[["df.total"]])) {
    found <- list(se = fit[["stdev.unscaled"]] * sqrt(fit[["s2.post"]]), df = fit[["df.total"]])
  } else {
    found <- list()
  }
  lapply(c(list(effect = effect), found), function(x) {
    if (is.matrix(x)) x[, kept, drop = FALSE] else unname(x)
  })
}

# The result of diffSplice() has an exon in each row, with those of a gene together.
is_splice_fit <- function(fit) !is.null(fit[["gene.firstexon"]])

n_exons <- function(fit) fit[["gene.lastexon"]] - fit[["gene.firstexon"]] + 1

genes_of_exons <- function(fit, call) {
  if (sum(n_exons(fit)) != nrow(fit[["p.value"]])) {
    abort("take the rows of a diffSplice() fit as they come, and all of them", "value_error", call)
  }
  fit[["genes"]][[fit[["genecolname"]]]]
}

read_fit_model <- function(fit, call) {
  found <- read_fit(fit, call)
  intercept <- intercepts(fit)
  c(found, list(
    effects = fit_effects(fit, !intercept | all(intercept)), own_errors = TRUE,
    blocks = if (is_splice_fit(fit)) genes_of_exons(fit, call), columns_are = "Coefficients"
  ))
}
