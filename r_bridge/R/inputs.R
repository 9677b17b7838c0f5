# R's containers as flat doubles and integer codes, and the way back.

as_doubles <- function(x, name, call) {
  x <- plain_numbers(x)
  if (is.null(x) || is.numeric(x) || (is.logical(x) && all(is.na(x)))) {
    return(as.double(x))
  }
  kind <- if (is.object(x)) class(x)[1] else typeof(x)
  abort(sprintf("%s must be numeric, not %s", name, kind), "type_error", call)
}

# Equal labels get equal codes from 1, and a missing label gets NA.
as_codes <- function(labels, name, call) {
  if (!is.atomic(labels)) {
    abort(sprintf("%s must be a factor, character or numeric vector", name), "type_error", call)
  }
  if (is.factor(labels)) {
    return(as.integer(labels))
  }
  labels <- if (inherits(labels, "integer64")) as.character(labels) else as.vector(labels)
  distinct <- unique(labels)
  match(labels, distinct[!is.na(distinct)])
}

# R's hash tables are slow on millions of numbers, so Python makes the codes of those.
is_long_numbers <- function(labels) {
  is.numeric(labels) && !is.object(labels) && length(labels) >= loan_length()
}

is_long_text <- function(labels) {
  is.character(labels) && !is.object(labels) && length(labels) >= loan_length()
}

# The fields that describe p, and a function that gives flat values the form of p.
read_p <- function(p, call) {
  if (inherits(p, "sparseMatrix")) {
    return(read_sparse(p, call))
  }
  if (is_bioconductor(p)) {
    study <- read_p(base_form(p), call)
    restore <- function(flat, reply) in_form_of(p, study$restore(flat, reply))
    return(list(fields = study$fields, restore = restore))
  }
  if (is.data.frame(p) || inherits(p, "Matrix")) {
    p <- as.matrix(plain_numbers(p))
  }
  if (is.list(p)) {
    return(read_list(p, call))
  }
  restore <- function(flat, reply) {
    given <- attributes(p)
    attributes(flat) <- given[names(given) %in% c("dim", "dimnames", "names")]
    flat
  }
  list(fields = list(p = as_doubles(p, "p", call), dim = dim(p)), restore = restore)
}

read_list <- function(p, call) {
  values <- as.double(unlist(lapply(p, as_doubles, "each element of p", call), use.names = FALSE))
  ends <- cumsum(as.double(lengths(p)))
  restore <- function(flat, reply) {
    Map(function(part, end) {
      stats::setNames(flat[end - length(part) + seq_along(part)], names(part))
    }, p, ends)
  }
  list(fields = list(p = values, sizes = lengths(p)), restore = restore)
}

read_sparse <- function(p, call) {
  entries <- methods::as(methods::as(p, "generalMatrix"), "TsparseMatrix")
  values <- as_doubles(if (methods::.hasSlot(entries, "x")) entries@x else TRUE, "p", call)
  restore <- function(flat, reply) {
    keep <- if (is.logical(flat)) is.na(flat) | flat else TRUE
    Matrix::sparseMatrix(
      reply$row[keep], reply$column[keep], x = flat[keep],
      dims = dim(p), dimnames = dimnames(p), index1 = FALSE
    )
  }
  fields <- list(p = values, dim = dim(p), row = entries@i, column = entries@j)
  list(fields = fields, restore = restore)
}

check_one_each <- function(x, name, p, call) {
  same_dim <- is.null(dim(x)) || is.null(p$dim) || identical(dim(x), p$dim)
  if (is.null(p$row) && (length(x) != length(p$p) || !same_dim)) {
    size <- function(dim, n) if (is.null(dim)) paste("length", n) else paste("dim", toString(dim))
    abort(sprintf(
      "%s has %s but p has %s; give one entry for each test",
      name, size(dim(x), length(x)), size(p$dim, length(p$p))
    ), "value_error", call)
  }
  x
}

as_keys <- function(labels) {
  if (is.list(labels)) as.list(labels) else if (!is.null(labels)) list(labels)
}

# `name` is "blocks" or "by". Labels that are to be `named` get their codes here.
label_fields <- function(labels, name, p, call, named = FALSE) {
  keys <- as_keys(labels)
  if (!length(keys)) {
    return(list())
  }
  fields <- list()
  dropped <- NULL
  for (i in seq_along(keys)) {
    key <- check_one_each(keys[[i]], name, p, call)
    uncoded <- !named && is_long_numbers(key)
    field <- sprintf("%s.key%d%s", name, i, if (uncoded) ".labels" else "")
    texts <- if (is_long_text(key)) lent_text_codes(key, call)
    fields[[field]] <- if (uncoded) key else or_else(texts$codes, as_codes(key, name, call))
    dropped <- c(dropped, if (!isFALSE(texts$has_dropped)) dropped_tests(key))
  }
  fields[[paste0(name, ".dropped")]] <- dropped
  c(fields, if (name == "blocks" && length(keys) == 1) geometry_fields(keys[[1]]))
}

# The column's name in res$padj or res[["padj"]], which may show that it is adjusted already.
column_name <- function(expression) {
  if (is.call(expression) && length(expression) == 3) {
    named <- identical(expression[[1]], quote(`$`)) || is.character(expression[[3]])
    if (named && length(expression[[3]]) == 1) as.character(expression[[3]])
  }
}

option_fields <- function(options, call) {
  options <- lapply(options[!vapply(options, is.null, NA)], plain_numbers)
  if (sum(nzchar(names(options))) < length(options)) {
    abort("arguments in ... must be named", "type_error", call)
  }
  if (anyDuplicated(names(options))) {
    twice <- names(options)[anyDuplicated(names(options))]
    abort(sprintf("%s is set by this function, or given twice", twice), "type_error", call)
  }
  for (name in names(options)) {
    if (!is.atomic(options[[name]]) || anyNA(options[[name]])) {
      abort(sprintf("%s must be a single value, and not NA", name), "type_error", call)
    }
  }
  stats::setNames(options, sprintf("option.%s", names(options)))
}

# Holds an argument unevaluated, since with a formula it may name a column.
delayed <- function(expression, value) list(expression = expression, value = function() value)

value_of <- function(argument) if (!is.null(argument)) argument$value()

or_else <- function(x, other) if (is.null(x)) other else x

per_test <- function() c("by", names(input_kinds))

# The caller's arguments that go with each test.
test_columns <- function(caller = parent.frame()) {
  force(caller)
  names <- per_test()[per_test() %in% names(caller)]
  columns <- lapply(stats::setNames(nm = names), function(name) {
    expression <- eval(call("substitute", as.name(name)), caller)
    if (!is.null(expression)) delayed(expression, get(name, caller))
  })
  structure(columns[lengths(columns) > 0], takes_effects = "effect" %in% names)
}

read_study <- function(p, blocks, data, call, name, columns = list(), named = FALSE) {
  if (is_formula(blocks) && is_table(p) && is.null(data)) { # the table came through a pipe
    return(read_study(blocks, NULL, p, call, name, columns))
  }
  if (is_formula(p)) {
    given <- from_formula(p, blocks, data, columns, call)
    return(read_tests(given$p, given$blocks, call, given$name, given$columns, named, given$rows))
  }
  if (!is.null(data)) {
    abort("data goes with a formula, as in correct(pvalue ~ gene, data = df)", "type_error", call)
  }
  read_tests(p, blocks, call, name, columns, named)
}

# The fields for Python, and what is needed to give its answers the form of p.
read_tests <- function(p, blocks, call, name, columns, named, row_names = NULL) {
  model <- read_model(p, columns, call)
  warn(model$warning, call)
  columns[names(model$inputs)] <- model$inputs
  values <- if (is.null(model)) p else model$p
  study <- read_p(values, call)
  values <- base_form(values)
  implied <- if (is.null(blocks)) model$names_as_blocks
  blocks <- spread_labels(plain_labels(or_else(blocks, model$blocks)), "blocks", values, call)
  families <- spread_labels(plain_labels(value_of(columns$by)), "by", values, call)
  fields <- study$fields
  about <- list(values = values, fields = fields, keys = as_keys(blocks), row_names = row_names)
  inputs <- input_fields(columns, about, call)
  named <- named || "blocks.names1" %in% names(inputs)
  study$fields <- c(
    fields, label_fields(blocks, "blocks", fields, call, named),
    label_fields(families, "by", fields, call), list(name = name), inputs,
    list(doubts = if (is_fit(p)) covariate_doubt(p, inputs[["covariate"]])),
    list(own_errors = model$own_errors, names_as_blocks = implied)
  )
  c(study, list(
    p = if (is.null(model) || is_fit(p)) p else values, blocks = blocks, by = families,
    warning = model$warning, columns_are = model$columns_are
  ))
}
