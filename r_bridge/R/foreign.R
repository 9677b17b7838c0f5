# Objects of Bioconductor and bit64 as base R's, and the way back. A package is loaded only when
# one of its objects turns up.

is_s4 <- function(x, classes) isS4(x) && any(vapply(classes, methods::is, NA, object = x))

is_bioconductor <- function(x) is_s4(x, c("Rle", "AtomicList", "DataFrame"))

is_ranges <- function(x) is_s4(x, "GenomicRanges")

is_fit <- function(x) is_s4(x, "MArrayLM")

# readRDS() does not load bit64, without whose methods the bits of an integer64 read as a double.
decoded <- function(x) {
  if (inherits(x, "integer64")) {
    loadNamespace("bit64")
  }
  if (is_s4(x, "Rle")) S4Vectors::decode(x) else x
}

plain_numbers <- function(x) {
  if (is.list(x)) {
    foreign <- vapply(x, is.object, NA)
    if (any(foreign)) {
      x <- if (is.data.frame(x)) as.data.frame(x) else x
      x[foreign] <- lapply(x[foreign], plain_numbers)
    }
    return(x)
  }
  x <- decoded(x)
  if (!inherits(x, "integer64")) {
    return(x)
  }
  structure(as.double(x), dim = dim(x), dimnames = dimnames(x), names = names(x))
}

# Unlike as.data.frame(), this keeps every column's name and ignores the row names.
plain_table <- function(x) {
  if (is_ranges(x)) {
    x <- GenomicRanges::as.data.frame(unname(x), optional = TRUE)
  } else if (is_s4(x, "DataFrame")) {
    rownames(x) <- NULL
    x <- S4Vectors::as.data.frame(x, optional = TRUE)
  }
  x
}

plain_labels <- function(labels) {
  labels <- if (is_s4(labels, "DataFrame")) plain_table(labels) else decoded(labels)
  if (is.list(labels)) {
    for (key in seq_along(labels)) {
      plain <- decoded(labels[[key]])
      if (isS4(labels[[key]])) {
        labels[[key]] <- plain
      }
    }
  }
  labels
}

# An Rle as a vector, a NumericList as a list, and a DataFrame as a matrix.
base_form <- function(x) {
  if (is_s4(x, "DataFrame")) {
    values <- as.matrix(plain_numbers(plain_table(x)))
    rownames(values) <- rownames(x)
    return(values)
  }
  if (is_s4(x, "AtomicList")) lapply(S4Vectors::as.list(x), decoded) else decoded(x)
}

in_form_of <- function(p, values) {
  if (is_s4(p, "Rle")) {
    return(S4Vectors::Rle(values))
  }
  if (is_s4(p, "DataFrame")) {
    return(S4Vectors::DataFrame(values, row.names = rownames(p), check.names = FALSE))
  }
  flags <- length(values) && is.logical(values[[1]])
  build <- if (flags) IRanges::LogicalList else IRanges::NumericList
  build <- if (is_s4(p, "RleList")) IRanges::RleList else build
  build(values, compress = is_s4(p, "CompressedList"))
}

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

# A GRanges includes its start, and a BED interval does not.
as_bed <- function(intervals, call) {
  if (is_ranges(intervals)) {
    return(data.frame(
      chromosome = as.character(GenomicRanges::seqnames(intervals)),
      start = GenomicRanges::start(intervals) - 1, end = GenomicRanges::end(intervals)
    ))
  }
  intervals <- plain_table(intervals)
  if (is.data.frame(intervals) && all(c("seqnames", "start", "end") %in% names(intervals))) {
    warn(paste(
      "intervals has the columns of a GRanges, but a table is read as BED, so each interval loses",
      "its first base; pass the GRanges itself, or subtract 1 from start and rename seqnames"
    ), call)
  }
  intervals
}
