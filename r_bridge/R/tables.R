# A row for each family, block, method, test or result.

nan_as_na <- function(columns) {
  lapply(columns, function(x) if (is.double(x)) replace(x, is.nan(x), NA) else x)
}

check_result <- function(result, call) {
  if (!inherits(result, "blockmt_result")) {
    abort("result must come from correct() or one of its kin", "type_error", call)
  }
}

# Each family's figures, after the labels that its first test has.
families_frame <- function(reply, by) {
  figures <- with_prefix(reply, "families.")
  if (length(figures)) {
    keys <- lapply(key_columns(by, "family"), `[`, figures$family)
    data.frame(keys, nan_as_na(figures[-1]), check.names = FALSE)
  }
}

family_table <- function(result) {
  check_result(result, sys.call())
  if (is.null(result[["families"]])) {
    abort("this result has one family; pass by to get several", "value_error", sys.call())
  }
  result[["families"]]
}

# The options of the call that made a result. Those of version 0.1 must be told from its figures.
settings_of <- function(result, call) {
  settings <- attr(result, "settings")
  if (!is.null(result[["weights"]])) { # they need not be learned again
    options <- settings[startsWith(names(settings), "option.")]
    return(c(options, list(weights = flatten(result[["weights"]]))))
  }
  if (!is.null(settings)) {
    return(settings)
  }
  fields <- unclass(result)
  options <- c(fields[c("method", "alpha", "lam", "scale")], adjusted = !is.null(fields$adjusted))
  saved <- c(
    fields[c("n_tests", "n0", "threshold")],
    list(adjusted = flatten(fields$adjusted), reject = flatten(fields$reject) %in% TRUE)
  )
  c(option_fields(options, call), stats::setNames(saved, paste0("saved.", names(saved))))
}

distinct_names <- function(x) {
  found <- names(x)
  if (!anyNA(found) && all(nzchar(found)) && !anyDuplicated(found)) found
}

# Where rows or a list's elements are the blocks, a lead is told within its own block.
locate_leads <- function(p, blocks, lead, rows) {
  if (length(blocks)) {
    labels <- lapply(key_columns(blocks, "block"), function(key) unname(key[lead]))
    return(list(labels = labels, lead = named(lead, if (is.atomic(p)) distinct_names(p))))
  }
  if (is.list(p)) {
    element <- rep(seq_along(p), lengths(p))[lead]
    within <- sequence(lengths(p))[lead]
    inner <- unlist(lapply(p, distinct_names), use.names = FALSE)
    return(list(
      labels = list(block = named(element, names(p))),
      lead = if (length(inner) == sum(lengths(p))) as.character(inner[lead]) else within
    ))
  }
  rows <- if (is.null(rows)) as.integer((lead - 1) %% nrow(p) + 1) else rows
  list(
    labels = list(block = named(rows, rownames(p))),
    lead = named(as.integer((lead - 1) %/% nrow(p) + 1), colnames(p))
  )
}

# As in Python, integer labels come in rising order, and others as they first appear.
sort_integer_keys <- function(table, keys, lead) {
  whole <- vapply(keys, inherits, NA, c("integer", "integer64", "logical"))
  if (!any(whole)) {
    return(table)
  }
  rank <- function(key, whole) if (whole) as.double(key[lead]) else as_codes(key)[lead]
  ranks <- suppressWarnings(Map(rank, keys, whole)) # bit64 warns of rounding beyond 2^53
  `rownames<-`(table[do.call(order, unname(ranks)), ], NULL)
}

# Each test's position, if the blocks lie along a genome.
positions_in <- function(blocks) {
  keys <- as_keys(blocks)
  if (length(keys) == 1) positions_of(keys[[1]])
}

block_table <- function(result) {
  call <- sys.call()
  check_result(result, call)
  if (is.null(result[["n_blocks"]])) {
    abort("this result has no blocks; pass blocks to get them", "value_error", call)
  }
  p <- base_form(result[["p"]])
  settings <- settings_of(result, call)
  columns <- list(by = delayed(NULL, result[["by"]]))
  named <- "block_p" %in% names(settings)
  study <- read_study(p, result[["blocks"]], NULL, call, NULL, columns, named)
  fields <- c(Filter(Negate(is.null), study$fields), settings)
  fields$blocks.position <- positions_in(study$blocks)
  reply <- ask_python("block_table", fields, call)
  columns <- nan_as_na(with_prefix(reply, "column."))
  if (sum(columns$n_rejected) != result[["n_rejected"]]) {
    problem <- "p, blocks or by was changed after this result was computed; correct them again"
    abort(problem, "value_error", call)
  }
  lead <- columns$lead
  lead <- if (all(lead <= .Machine$integer.max, na.rm = TRUE)) as.integer(lead) else lead
  found <- locate_leads(p, study$blocks, lead, reply[["rows"]])
  columns$lead <- found$lead
  if (!is.null(reply[["anchors"]])) {
    lead <- reply[["anchors"]]
    found <- locate_leads(p, study$blocks, lead, NULL)
  }
  if (length(reply[["further"]])) {
    found$labels[[1]] <- with_further(found$labels[[1]], reply[["further"]])
  }
  families <- lapply(key_columns(study$by, "family"), function(key) unname(key[lead]))
  keys <- c(families, found$labels)
  # A key may be called "size", say, and must not hide the figure.
  names(keys) <- make.unique(c(names(columns), names(keys)))[-seq_along(columns)]
  table <- data.frame(c(keys, columns), check.names = FALSE)
  sort_integer_keys(table, c(as_keys(study$by), as_keys(study$blocks)), lead)
}

check_method_names <- function(methods, call) {
  if (!is.null(methods) && (!is.character(methods) || anyNA(methods))) {
    abort("methods must be names from blockmt_methods()", "type_error", call)
  }
}

compare_methods <- function(p, blocks = NULL, methods = NULL, alpha = 0.05, lambda = 0.5, ...,
                            weights = NULL, by = NULL, data = NULL, block_p = NULL,
                            covariate = NULL) {
  call <- sys.call()
  check_method_names(methods, call)
  study <- read_study(p, blocks, data, call, column_name(substitute(p)), test_columns())
  options <- option_fields(list(alpha = alpha, lambda = lambda, ...), call)
  reply <- ask_python("compare", c(study$fields, list(methods = methods), options), call)
  structure(
    data.frame(nan_as_na(with_prefix(reply, "column."))),
    class = c("blockmt_comparison", "data.frame"), note = reply[["note"]]
  )
}

print_note <- function(x) {
  if (!is.null(attr(x, "note"))) {
    writeLines(c("", strwrap(attr(x, "note"))))
  }
  invisible(x)
}

print.blockmt_comparison <- function(x, ...) {
  NextMethod()
  print_note(x)
}

tidy_names <- c(
  p = "p.value", p_adjusted = "adj.p.value", effect = "estimate", lower = "conf.low",
  upper = "conf.high"
)

# nolint start: object_name_linter. The generics are those of the package 'generics'.
tidy.blockmt_result <- function(x, ...) {
  table <- as.data.frame(x)
  # A key may be called p too, but comes first.
  for (name in intersect(names(tidy_names), names(result_columns(x)))) {
    names(table)[max(which(names(table) == name))] <- tidy_names[[name]]
  }
  if (x$scale == "z") {
    table$p.value <- 2 * stats::pnorm(-abs(table$p.value))
  }
  terms <- if (is.atomic(x[["p"]]) || is_s4(x[["p"]], "Rle")) names(x[["p"]])
  rownames(table) <- NULL
  if (is.null(terms)) table else data.frame(term = terms, table, check.names = FALSE)
}

glance.blockmt_result <- function(x, ...) {
  fields <- c(
    "method", "alpha", "lambda", "scale", "n_tests", "n_blocks", "n_families", "n_rejected",
    "n_rejected_blocks", "n_selected_blocks", "n0", "pi0", "threshold"
  )
  figure <- function(name) c(x[[if (name == "lambda") "lam" else name]], NA_real_)[1]
  data.frame(lapply(stats::setNames(nm = fields), figure))
}
# nolint end
