# The inputs, such as weights, as fields for Python, with one reader for each kind.
# Python lines them up with the tests, by the text of the labels where they have names.

# As in the table of inputs, blockmt/_inputs/table.py.
input_kinds <- c(
  weights = "number", covariate = "number_or_category", block_p = "p_value",
  effect = "number", se = "number", df = "number"
)

# These only describe the hits, and df may be one number for all tests.
describing_inputs <- c("effect", "se", "df")

label_texts <- function(key) {
  if (is.factor(key)) levels(key) else as.character(unique(key[!is.na(key)]))
}

# Of rows or a list's elements, where those are the blocks.
implied_names <- function(p) {
  p <- base_form(p)
  found <- if (length(dim(p)) == 2) stats::setNames(seq_len(nrow(p)), rownames(p)) else p
  if (is.list(p) || length(dim(p)) == 2) {
    as.character(if (is.null(distinct_names(found))) seq_along(found) else names(found))
  }
}

argument_name <- function(expression) {
  if (is.name(expression)) as.character(expression) else column_name(expression)
}

block_texts <- function(keys, p) {
  if (length(keys)) {
    lapply(keys, label_texts)
  } else if (!inherits(p, "sparseMatrix")) {
    list(implied_names(p))
  }
}

# A list is matched to a list p element by element, so its names and lengths must be the same.
read_number <- function(values, name, study, call) {
  values <- plain_numbers(values)
  if (name == "df" && length(values) == 1 && is.atomic(values)) {
    return(list(values = as_doubles(values, name, call)))
  }
  if (is.data.frame(values)) {
    values <- as.matrix(values)
  }
  if (is.list(values) && !identical(lengths(values), lengths(study$values))) {
    problem <- sprintf("a list of %s needs the same names and lengths as p", name)
    abort(problem, "value_error", call)
  }
  values <- if (is.list(values)) unlist(values) else spread(values, name, study$values, call)
  list(values = as_doubles(check_one_each(values, name, study$fields, call), name, call))
}

# A named list of single values can only be by label, where a named vector may go with the rows.
is_by_label <- function(values, p) {
  is.list(values) && !is.data.frame(values) && !is.list(p) && !is.null(names(values)) &&
    all(lengths(values) == 1)
}

# The names of the values, unless they are those of the tests or of their rows.
own_names <- function(values, study) {
  of_rows <- c(list(names(study$values), study$row_names), lapply(study$keys, names))
  if (!any(vapply(of_rows, identical, NA, names(values)))) names(values)
}

read_p_value <- function(values, name, study, call) {
  by_label <- is_by_label(values, study$values)
  values <- if (by_label) unlist(values) else values
  labels <- if (by_label) names(values) else own_names(values, study)
  labels <- if (!inherits(study$values, "sparseMatrix")) labels
  implied <- if (!length(study$keys)) block_texts(study$keys, study$values)[[1]]
  if (is.null(labels) && length(values) == length(implied)) {
    labels <- implied
    by_label <- TRUE
  }
  known <- if (is.null(labels)) TRUE else !is.na(labels)
  list(
    values = as_doubles(values, name, call)[known], names = labels[known], by_label = by_label,
    dim = if (length(dim(values)) > 1) dim(values)
  )
}

# Numbers, or the codes of categories from 0.
read_number_or_category <- function(values, name, study, call) {
  values <- plain_labels(values)
  by_label <- is_by_label(values, study$values)
  values <- if (is.data.frame(values)) as.matrix(values) else values
  values <- if (is.list(values)) unlist(values, use.names = by_label) else values
  labels <- if (by_label) names(values) else own_names(values, study)
  c(as_numbers_or_codes(values, name, call), list(
    names = labels, by_label = by_label, dim = given_dim(values, labels, study$fields)
  ))
}

given_dim <- function(values, labels, fields) {
  if (length(dim(values)) > 1) {
    return(dim(values))
  }
  if (length(values) == length(fields$p) && is.null(labels)) fields$dim
}

as_numbers_or_codes <- function(values, name, call) {
  if (is.numeric(values) || all(is.na(values))) {
    return(list(values = as_doubles(values, name, call)))
  }
  categories <- factor(values)
  list(
    values = as.integer(categories) - 1, levels = levels(categories),
    is_text = if (is.character(values)) TRUE
  )
}

# An input's values are the field of its name, and what is known of them follows that name.
one_input_fields <- function(name, argument, study, call) {
  values <- base_form(value_of(argument))
  if (is.null(values)) {
    return(NULL)
  }
  reader <- switch(input_kinds[[name]],
    number = read_number, p_value = read_p_value, number_or_category = read_number_or_category
  )
  found <- c(reader(values, name, study, call), list(name = argument_name(argument$expression)))
  stats::setNames(found, sub("[.]values$", "", paste0(name, ".", names(found))))
}

# `study` has p's values and fields, the keys of its blocks, and any names of its table's rows.
input_fields <- function(columns, study, call) {
  names <- intersect(names(input_kinds), names(columns))
  if (!length(names)) {
    return(list())
  }
  each <- lapply(names, function(name) one_input_fields(name, columns[[name]], study, call))
  fields <- do.call(c, each)
  kinds <- input_kinds[intersect(names, names(fields))]
  p <- study$values
  named <- !is.null(if (is.list(p) && !is.data.frame(p)) names(p) else rownames(p))
  # Rows without names are blocks without labels, which only a p-value is matched to by number.
  if ("p_value" %in% kinds || (any(kinds != "number") && (length(study$keys) || named))) {
    texts <- as.list(block_texts(study$keys, p))
    fields <- c(fields, stats::setNames(texts, sprintf("blocks.names%d", seq_along(texts))))
  }
  Filter(Negate(is.null), fields)
}

# The labels of blocks that only block_p names have no row to be looked up at.
with_further <- function(labels, further) {
  if (is.factor(labels)) {
    levels(labels) <- union(levels(labels), further)
  } else if (is.numeric(labels)) {
    further <- methods::as(further, typeof(labels))
  }
  replace(labels, is.na(labels), further)
}
