# The formula interface: pvalue ~ gene | tissue, with missing values left in place.

is_bar <- function(term) is.call(term) && identical(term[[1]], quote(`|`))

is_formula <- function(x) inherits(x, "formula")

is_table <- function(x) is.list(x) || is_s4(x, c("DataFrame", "GenomicRanges"))

# p_adjust() has p.adjust's order of arguments, so a table beside a formula pushes the others out
# of place. Their types tell them apart. NULL if none is out of place.
sort_arguments <- function(given, data, call) {
  formula <- vapply(given, is_formula, NA)
  table <- vapply(given, is_table, NA)
  if (!any(formula) || !any(table[names(given) != "blocks"])) {
    return(NULL)
  }
  role <- ifelse(vapply(given, is.character, NA), "method", "n")
  role[formula] <- "p"
  role[table] <- "data"
  if (anyDuplicated(c(role, if (!is.null(data)) "data"))) {
    abort("give one formula, one table, and at most one method and one n", "type_error", call)
  }
  stats::setNames(given, role)
}

block_terms <- function(formula, call) {
  if (length(formula) != 3) {
    abort("write the formula as pvalue ~ gene, with the p-values on the left", "value_error", call)
  }
  if (is_bar(formula[[3]])) formula[[3]][[2]] else formula[[3]]
}

# The response, and the variables of the terms in `right`.
formula_frame <- function(formula, right, data, call) {
  if ("|" %in% all.names(right)) {
    abort(
      "write the formula as pvalue ~ gene, pvalue ~ gene | tissue or pvalue ~ 1 | tissue",
      "value_error", call
    )
  }
  formula[[3]] <- right
  frame <- tryCatch(
    stats::model.frame(formula, data, na.action = stats::na.pass),
    error = function(e) abort(conditionMessage(e), "value_error", call)
  )
  # The frame also holds variables that the formula subtracts.
  terms <- attr(attr(frame, "terms"), "factors")
  list(response = frame[1], keys = if (length(terms)) frame[rowSums(terms) > 0])
}

# A bare name means the column; any other expression is the caller's, unless it needs a column.
in_formula_data <- function(argument, formula, data) {
  in_data <- function(...) eval(argument$expression, data, environment(formula))
  if (is.name(argument$expression) && as.character(argument$expression) %in% names(data)) {
    return(in_data())
  }
  tryCatch(argument$value(), error = in_data)
}

formula_families <- function(formula, data, by, call) {
  given <- in_formula_data(by, formula, data)
  if (!is_bar(formula[[3]])) {
    return(given)
  }
  if (!is.null(given)) {
    abort("the formula names the families, so leave out the argument by", "type_error", call)
  }
  formula_frame(formula, formula[[3]][[3]], data, call)$keys
}

# Whether any argument has names, which might be those of the rows. Making those is slow.
any_has_names <- function(columns) {
  any(vapply(columns, function(column) !is.null(names(column$value())), NA))
}

from_formula <- function(formula, blocks, data, columns, call) {
  if (!is.null(blocks) && !(is.null(data) && is_table(blocks))) {
    abort("the formula names the blocks, so leave out the argument blocks", "type_error", call)
  }
  data <- plain_table(if (is.null(data)) blocks else data)
  frame <- formula_frame(formula, block_terms(formula, call), data, call)
  p <- frame$response[[1]]
  if (is.null(dim(p)) && is.data.frame(data) && is.character(attr(data, "row.names"))) {
    names(p) <- rownames(frame$response)
  }
  columns$by <- or_else(columns$by, delayed(NULL, NULL))
  found <- Map(function(column, name) {
    value <- switch(name,
      by = formula_families(formula, data, column, call),
      in_formula_data(column, formula, data)
    )
    delayed(column$expression, value)
  }, columns, names(columns))
  list(
    p = p, name = if (is.name(formula[[2]])) as.character(formula[[2]]), blocks = frame$keys,
    columns = found, rows = if (any_has_names(found)) rownames(frame$response)
  )
}
