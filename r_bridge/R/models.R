# Results as other packages give them: a limma fit, a result table, or a list of such tables.
# Python knows the usual names of their columns.

is_edger <- function(x) is_s4(x, c("DGEExact", "DGELRT", "TopTags"))

is_result_like <- function(x) is.data.frame(x) || is_edger(x) || is_s4(x, "DataFrame")

result_frame <- function(x, source, call) {
  if (is_edger(x)) {
    x <- x[["table"]]
  }
  if (is.null(x)) {
    abort(sprintf("%s holds no table of tests; pass its p-values", source), "value_error", call)
  }
  own <- if (is.data.frame(x)) attr(x, "row.names") else rownames(x)
  structure(as.list(plain_table(x)), rows = if (is.character(own)) own)
}

# The table's columns by their roles, with the names of its rows. NULL if it is `alone`, and is
# nothing but p-values.
known_columns <- function(x, source, call, alone = FALSE) {
  table <- result_frame(x, source, call)
  question <- list(titles = names(table), source = source, alone = if (alone) TRUE)
  titles <- unlist(with_prefix(ask_python("result_columns", question, call), "column."))
  if (is.null(titles)) {
    return(NULL)
  }
  found <- stats::setNames(table[titles], names(titles))
  rows <- or_else(attr(table, "rows"), found[["names"]])
  list(
    columns = found[names(found) != "names"], rows = if (!is.null(rows)) as.character(rows),
    titles = titles
  )
}

checked_rows <- function(table, source, call) {
  rows <- table$rows
  if (is.null(rows)) {
    problem <- "the rows of %s have no names to be matched by; set its rownames to the genes"
    abort(sprintf(problem, source), "value_error", call)
  }
  if (anyNA(rows) || anyDuplicated(rows)) {
    abort(sprintf(
      "the rows of %s are matched by name, but the name '%s' is missing or repeated; %s",
      source, rows[is.na(rows) | duplicated(rows)][1], "use unique identifiers"
    ), "value_error", call)
  }
  rows
}

as_model <- function(columns, titles) {
  effects <- if (!is.null(columns[["effect"]])) columns[names(columns) != "p"]
  list(p = columns[["p"]], effects = effects, effect_name = unname(titles["effect"]))
}

read_result_table <- function(x, call) {
  alone <- !is_edger(x) && !is_s4(x, "DESeqResults")
  table <- if (!alone || ncol(x) < 200) known_columns(x, "the table", call, alone)
  if (is.null(table)) {
    return(NULL)
  }
  columns <- table$columns
  columns$p <- stats::setNames(columns$p, table$rows)
  c(as_model(columns, table$titles), list(blocks = table$rows, names_as_blocks = TRUE))
}

# A matrix for each role that all the tables have, with a column for each table.
read_result_tables <- function(x, call) {
  contrasts <- or_else(names(x), as.character(seq_along(x)))
  sources <- sprintf("the table '%s'", contrasts)
  tables <- lapply(seq_along(x), function(at) known_columns(x[[at]], sources[at], call))
  own <- lapply(seq_along(x), function(at) checked_rows(tables[[at]], sources[at], call))
  apart <- vapply(own, function(rows) length(rows) > 0 && !any(rows %in% own[[1]]), NA)
  if (length(own[[1]]) && any(apart)) {
    abort(paste(sources[apart][1], "shares no row name with the first table"), "value_error", call)
  }
  rows <- unique(unlist(own))
  roles <- Reduce(intersect, lapply(tables, function(table) names(table$columns)))
  matrices <- lapply(stats::setNames(nm = roles), function(role) {
    values <- lapply(seq_along(x), function(at) {
      as_doubles(tables[[at]]$columns[[role]], role, call)[match(rows, own[[at]])]
    })
    matrix(unlist(values), length(rows), length(x), dimnames = list(rows, contrasts))
  })
  c(as_model(matrices, tables[[1]]$titles), list(columns_are = "Contrasts"))
}

find_model <- function(p, call) {
  if (is_fit(p)) {
    return(read_fit_model(p, call))
  }
  if (is_result_like(p)) {
    return(read_result_table(p, call))
  }
  if (is.list(p) && length(p) && is_result_like(p[[1]]) && all(vapply(p, is_result_like, NA))) {
    read_result_tables(p, call)
  }
}

# NULL if p is the p-values themselves. Its effects are inputs where the caller takes any, and gave
# none of its own.
read_model <- function(p, columns, call) {
  model <- find_model(p, call)
  wanted <- isTRUE(attr(columns, "takes_effects")) && is.null(value_of(columns$effect))
  if (is.null(model) || !wanted) {
    return(model[names(model) != "own_errors"])
  }
  given <- Filter(function(name) !is.null(value_of(columns[[name]])), describing_inputs)
  title <- if (length(model$effect_name)) as.name(model$effect_name)
  model$inputs <- lapply(model$effects[setdiff(names(model$effects), given)], function(values) {
    force(values)
    delayed(title, values)
  })
  model$own_errors <- if (!length(given)) model$own_errors
  model
}
