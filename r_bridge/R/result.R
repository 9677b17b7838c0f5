# A per-test field as a plain vector, in the order of as.data.frame().
flatten <- function(x) {
  x <- base_form(x)
  if (inherits(x, "sparseMatrix")) x@x else as.vector(unlist(x, use.names = FALSE))
}

# Adjusted values on the result's scale as plain p-values, which they are already beside z.
plain <- function(values, scale) {
  switch(scale, p = , z = values, log = exp(values), neglog10 = 10^-values)
}

# Each test's -log10 p, which does not underflow where p was given as z or as a logarithm.
heights_of <- function(values, scale) {
  switch(scale,
    p = -log10(values), log = -values / log(10), neglog10 = values,
    z = -(log(2) + stats::pnorm(-abs(values), log.p = TRUE)) / log(10)
  )
}

at_most <- function(adjusted, level, scale) {
  switch(scale,
    p = , z = adjusted <= level, log = adjusted <= log(level), adjusted >= -log10(level)
  )
}

# Whether the adjusted values hold at other levels too.
any_level <- function(x) !is.null(x$adjusted) && !x$method %in% one_level_methods

# Those of Python's methods whose step is not any_level. They are named here, so that a saved result
# can be shown without Python.
one_level_methods <- c("bky", "tsbh")

# Results of version 0.1 have no field lambda, and a second field would make `$la` ambiguous.
`$.blockmt_result` <- function(x, name) {
  .subset2(x, if (name %in% c("l", "la", "lamb", "lambd", "lambda")) "lam" else name, exact = FALSE)
}

print.blockmt_result <- function(x, ...) {
  writeLines(attr(x, "description"))
  invisible(x)
}

key_columns <- function(labels, name) {
  keys <- if (is.atomic(labels) && length(labels)) stats::setNames(list(labels), name) else labels
  if (length(keys) && is.null(names(keys))) {
    names(keys) <- paste0(name, seq_along(keys))
  }
  lapply(keys, function(key) `dim<-`(as_plain(key), NULL))
}

named <- function(index, names) if (is.null(names)) index else names[index]

# Columns that say which test a row is about, and which block it is in.
identifiers <- function(x) {
  p <- base_form(x$p)
  given <- key_columns(x$blocks, "block")
  if (is.list(p)) {
    element <- list(named(rep(seq_along(p), lengths(p)), names(p)))
    return(c(stats::setNames(element, if (length(given)) "element" else "block"), given))
  }
  if (length(dim(p)) != 2) {
    return(given)
  }
  sparse <- inherits(p, "sparseMatrix")
  rows <- named(if (sparse) p@i + 1L else c(row(p)), rownames(p))
  columns <- named(if (sparse) rep(seq_len(ncol(p)), diff(p@p)) else c(col(p)), colnames(p))
  c(stats::setNames(list(rows, columns), c(if (length(given)) "row" else "block", "column")), given)
}

# The columns of as.data.frame() that follow the labels.
result_columns <- function(x) {
  p <- base_form(x$p)
  reject <- if (inherits(p, "sparseMatrix")) {
    x$reject[cbind(p@i + 1L, rep(seq_len(ncol(p)), diff(p@p)))]
  } else {
    flatten(x$reject)
  }
  values <- list(p = flatten(p), p_adjusted = flatten(x$adjusted), reject = reject)
  further <- lapply(output_fields, function(field) flatten(x[[field]]))
  if (!is.null(further$direction)) {
    further$direction <- factor(further$direction, c(-1, 1), c("down", "up"))
  }
  Filter(Negate(is.null), c(values, further))
}

# nolint start: object_name_linter. The generic names this argument.
as.data.frame.blockmt_result <- function(x, row.names = NULL, optional = FALSE, ...) {
  p <- base_form(x$p)
  if (is.null(row.names) && is.atomic(p) && !anyDuplicated(names(p)) && !anyNA(names(p))) {
    row.names <- names(p)
  }
  columns <- c(key_columns(x[["by"]], "family"), identifiers(x), result_columns(x))
  data.frame(columns, row.names = row.names, check.names = FALSE)
}
# nolint end

summary.blockmt_result <- function(object, ...) {
  levels <- object$alpha
  tests <- object$n_rejected
  if (any_level(object)) {
    levels <- sort(unique(c(0.001, 0.01, 0.05, 0.1, object$alpha)))
    adjusted <- flatten(object$adjusted)
    tests <- vapply(levels, function(a) sum(at_most(adjusted, a, object$scale), na.rm = TRUE), 0)
  }
  structure(
    list(
      description = attr(object, "description"),
      discoveries = data.frame(alpha = levels, n_rejected = tests)
    ),
    class = "summary.blockmt_result"
  )
}

print.summary.blockmt_result <- function(x, ...) {
  writeLines(c(x$description, ""))
  print(x$discoveries, row.names = FALSE)
  invisible(x)
}
