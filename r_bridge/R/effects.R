# The hits with their directions and intervals.

check_effects <- function(result, call) {
  check_result(result, call)
  if (is.null(result[["interval_guarantee"]])) {
    abort("this result has no effects; pass effect to get them", "value_error", call)
  }
}

# Each test's name or number, or its column where its row is its block.
test_names <- function(x) {
  p <- base_form(x$p)
  if (length(dim(p)) != 2) {
    return(named(seq_along(flatten(p)), if (is.atomic(p)) names(p)))
  }
  columns <- named(c(col(p)), colnames(p))
  if (is.null(x[["blocks"]])) {
    return(columns)
  }
  rows <- named(c(row(p)), rownames(p))
  if (ncol(p) == 1) rows else paste(rows, columns, sep = ":")
}

block_columns <- function(x) {
  given <- key_columns(x[["blocks"]], "block")
  if (length(given)) given else identifiers(x)[intersect("block", names(identifiers(x)))]
}

effects.blockmt_result <- function(object, ...) {
  check_effects(object, sys.call())
  values <- result_columns(object)
  values$p <- if (object$scale == "z") 2 * stats::pnorm(-abs(values$p)) else values$p
  figures <- intersect(c("effect", "direction", "lower", "upper", "p", "p_adjusted"), names(values))
  labels <- c(key_columns(object[["by"]], "family"), block_columns(object))
  columns <- c(labels, list(test = test_names(object)), values[figures])
  hits <- lapply(columns, function(column) unname(column[which(values$reject)]))
  structure(
    data.frame(hits, check.names = FALSE),
    class = c("blockmt_effects", "data.frame"), note = object[["interval_guarantee"]]
  )
}

print.blockmt_effects <- function(x, ...) {
  NextMethod()
  print_note(x)
}

confint.blockmt_result <- function(object, parm, level = 1 - object$alpha, ...) {
  call <- sys.call()
  check_effects(object, call)
  if (!isTRUE(all.equal(level, 1 - object$alpha))) {
    problem <- "the level of the intervals follows from alpha; correct again with another alpha"
    abort(problem, "value_error", call)
  }
  hits <- effects.blockmt_result(object)
  labels <- hits[seq_len(match("effect", names(hits)) - 1)]
  if (identical(labels[["block"]], labels[["test"]])) {
    labels$test <- NULL
  }
  names <- do.call(paste, c(unname(labels), sep = ":"))
  bounds <- cbind(lower = hits$lower, upper = hits$upper)
  rownames(bounds) <- names
  if (missing(parm)) bounds else bounds[parm, , drop = FALSE]
}

decide_tests <- function(result) {
  check_effects(result, sys.call())
  signs <- base_form(result[["direction"]])
  if (is.list(signs)) {
    abort("decide_tests needs p as a vector or a matrix, not a list", "type_error", sys.call())
  }
  signs <- as.matrix(signs)
  signs[is.na(signs)] <- 0
  storage.mode(signs) <- "integer"
  signs
}
