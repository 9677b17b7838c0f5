# A block's own p-value or covariate. Python matches it by the text of the labels.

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

block_p_fields <- function(argument, p, blocks, call) {
  values <- base_form(argument$value())
  if (is.null(values)) {
    return(list())
  }
  keys <- as_keys(blocks)
  sparse <- inherits(p, "sparseMatrix")
  texts <- block_texts(keys, p)
  labels <- if (!sparse && !identical(names(values), names(p))) names(values)
  if (is.null(labels) && !length(keys) && length(values) == length(texts[[1]])) {
    labels <- texts[[1]]
  }
  known <- if (is.null(labels)) TRUE else !is.na(labels)
  c(
    list(
      block_p = as_doubles(values, "block_p", call)[known], block_p.names = labels[known],
      block_p.dim = if (length(dim(values)) > 1) dim(values),
      block_p.name = argument_name(argument$expression)
    ),
    stats::setNames(as.list(texts), sprintf("blocks.names%d", seq_along(texts)))
  )
}

# Numbers, or the codes of categories from 0. Rows without names are blocks without labels.
covariate_fields <- function(argument, p, fields, blocks, call) {
  values <- plain_labels(base_form(argument$value()))
  values <- if (is.data.frame(values)) as.matrix(values) else values
  values <- if (is.list(values)) unlist(values, use.names = FALSE) else values
  if (is.null(values)) {
    return(list())
  }
  labels <- if (!identical(names(values), names(p))) names(values)
  dim <- if (length(values) == length(fields$p) && is.null(labels)) fields$dim
  dim <- if (length(dim(values)) > 1) dim(values) else dim
  categories <- if (!is.numeric(values) && !all(is.na(values))) factor(values)
  numbers <- if (is.null(categories)) values else as.integer(categories) - 1
  c(
    list(
      covariate = as_doubles(numbers, "covariate", call), covariate.names = labels,
      covariate.dim = dim, covariate.levels = levels(categories),
      covariate.name = argument_name(argument$expression)
    ),
    own_texts(as_keys(blocks), base_form(p))
  )
}

own_texts <- function(keys, p) {
  named <- !is.null(if (is.list(p) && !is.data.frame(p)) names(p) else rownames(p))
  texts <- if (length(keys) || named) block_texts(keys, p)
  stats::setNames(as.list(texts), sprintf("blocks.names%d", seq_along(texts)))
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
