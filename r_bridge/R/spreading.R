# Labels or weights for each row or each column of a matrix, as one for each of its tests.

# 1 for the rows, 2 for the columns, and NULL if x is for neither.
spread_margin <- function(x, name, p, call) {
  if (length(dim(x)) == 2) {
    return(Find(function(at) identical(dim(x), replace(dim(p), 3 - at, 1L)), 1:2))
  }
  fits <- which(dim(p) == length(x))
  if (name != "by") {
    return(if (1 %in% fits) 1)
  }
  if (length(fits) == 2) margin_by_names(x, p, call) else if (length(fits)) fits
}

margin_by_names <- function(x, p, call) {
  named <- if (!is.null(names(x))) which(vapply(dimnames(p), setequal, NA, names(x)))
  if (length(named) != 1) {
    abort(paste(
      "p is square, so by may label its rows or its columns; give cbind(by) for the rows,",
      "or rbind(by) for the columns"
    ), "value_error", call)
  }
  named
}

# Where each of the wanted names is in x. Without names on both sides, the order decides.
places_by_name <- function(x, wanted, name, call) {
  if (is.null(names(x)) || is.null(wanted) || identical(names(x), wanted)) {
    return(seq_along(x))
  }
  places <- match(wanted, names(x))
  if (anyNA(places) || anyDuplicated(names(x))) {
    problem <- "the names of %s are not those of p's rows or columns; unname() it to go by order"
    abort(sprintf(problem, name), "value_error", call)
  }
  places
}

spread <- function(x, name, p, call) {
  dense <- length(dim(p)) == 2 && !inherits(p, "sparseMatrix")
  margin <- if (dense && is.atomic(x) && length(x) != prod(dim(p))) spread_margin(x, name, p, call)
  if (is.null(margin)) {
    return(x)
  }
  places <- places_by_name(x, dimnames(p)[[margin]], name, call)
  places <- if (margin == 1) rep(places, ncol(p)) else rep(places, each = nrow(p))
  structure(unname(x[places]), geometry = attr(x, "geometry")) # that of a saved factor too
}

# For one key, or a list or data frame of them.
spread_labels <- function(labels, name, p, call) {
  if (!is.list(labels)) {
    return(if (!is.null(labels)) spread(labels, name, p, call))
  }
  keys <- lapply(labels, spread, name, p, call)
  if (identical(lengths(keys), lengths(labels))) labels else keys
}
