# The formula interface: pvalue ~ gene, with missing values left in place.

formula_frame <- function(formula, data, call) {
  if (length(formula) != 3 || "|" %in% all.names(formula[[3]])) {
    abort("write the formula as pvalue ~ gene, or pvalue ~ gene + tissue", "value_error", call)
  }
  tryCatch(
    stats::model.frame(formula, data, na.action = stats::na.pass),
    error = function(e) abort(conditionMessage(e), "value_error", call)
  )
}

# A bare name means the column; any other expression is the caller's, unless it needs a column.
formula_weights <- function(formula, data, expression, weights) {
  in_data <- function(...) eval(expression, data, environment(formula))
  if (is.name(expression) && as.character(expression) %in% names(data)) {
    return(in_data())
  }
  tryCatch(weights(), error = in_data)
}

from_formula <- function(formula, blocks, data, expression, weights, call) {
  if (!is.null(blocks) && !(is.null(data) && is.list(blocks))) {
    abort("the formula names the blocks, so leave out the argument blocks", "type_error", call)
  }
  data <- if (is.null(data)) blocks else data
  frame <- formula_frame(formula, data, call)
  # The frame also holds variables that the formula subtracts.
  terms <- attr(attr(frame, "terms"), "factors")
  p <- frame[[1]]
  if (is.null(dim(p)) && is.data.frame(data) && is.character(attr(data, "row.names"))) {
    names(p) <- rownames(frame)
  }
  list(
    p = p,
    blocks = if (length(terms)) frame[rowSums(terms) > 0],
    weights = formula_weights(formula, data, expression, weights)
  )
}
