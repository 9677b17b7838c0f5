# Python returns NaN for every missing value; the input says whether it was NA or NaN.
keep_missing <- function(adjusted, p) {
  if (anyNA(adjusted)) {
    missing <- which(is.na(adjusted))
    adjusted[missing] <- ifelse(is.na(p[missing]), p[missing], NA_real_)
  }
  adjusted
}

# Even setting the names to NULL would copy the values.
with_names_of <- function(p, values) {
  if (is.null(names(p))) values else stats::setNames(values, names(p))
}

with_prefix <- function(reply, prefix) {
  found <- reply[startsWith(names(reply), prefix)]
  stats::setNames(found, substring(names(found), nchar(prefix) + 1))
}

# What block_table() needs to run the correction again, beside the result's own fields.
kept_fields <- function(fields) {
  deciding <- setdiff(names(input_kinds), describing_inputs)
  names <- names(fields)
  owners <- vapply(strsplit(names, ".", fixed = TRUE), `[`, "", 1)
  fields[owners %in% deciding | startsWith(names, "blocks.names")]
}

# The further results by test: the name of each one's column, and that of its field in a result.
output_fields <- c(
  weight = "weights", effect = "effect", direction = "direction", lower = "lower", upper = "upper"
)

further_results <- function(reply, study) {
  if (!any(startsWith(names(reply), "output."))) {
    return(list())
  }
  found <- lapply(nan_as_na(with_prefix(reply, "output.")), study$restore, reply)
  stats::setNames(found, output_fields[names(found)])
}

# The description, with a line on what a model's columns are and how many hits each has.
with_columns_named <- function(reply, study) {
  lines <- reply[["description"]]
  if (is.null(study$columns_are)) {
    return(lines)
  }
  reject <- study$restore(reply[["reject"]], reply)
  names <- if (is.null(colnames(reject))) seq_len(ncol(reject)) else colnames(reject)
  hits <- format(colSums(reject), big.mark = ",", trim = TRUE)
  named <- toString(sprintf("%s (%s)", names, hits), width = 400)
  append(lines, sprintf("%s, with their hits: %s", study$columns_are, named), after = 2)
}

run_correction <- function(call, name, p, blocks = NULL, ..., weights = NULL, by = NULL,
                           data = NULL, block_p = NULL, covariate = NULL, effect = NULL,
                           se = NULL, df = NULL) {
  study <- read_study(p, blocks, data, call, name, test_columns())
  options <- option_fields(list(...), call)
  answers <- c(reject = "logical", adjusted = if (!isFALSE(options$option.adjusted)) "double")
  reply <- ask_python("correct", c(study$fields, options), call, answers)
  values <- if (is.null(reply[["stored"]])) study$fields$p else reply[["stored"]]
  reject <- reply[["reject"]]
  untested <- c(
    if (anyNA(values)) which(is.na(values)), study$fields$blocks.dropped, study$fields$by.dropped,
    reply[["untested"]]
  )
  if (length(untested)) {
    reject[untested] <- NA
  }
  adjusted <- reply[["adjusted"]]
  scalars <- with_prefix(reply, "field.")
  released <- seq_len(match("guarantee", names(scalars))) # later fields keep behind these
  on_effects <- match("n_up", names(scalars)):length(scalars)
  further <- further_results(reply, study)
  result <- c(
    list(
      reject = study$restore(reject, reply),
      adjusted = if (!is.null(adjusted)) study$restore(keep_missing(adjusted, values), reply)
    ),
    scalars[released],
    list(p = study$restore(values, reply), blocks = if (!is.null(scalars$n_blocks)) study$blocks),
    scalars[-c(released, on_effects)],
    list(
      warnings = c(study$warning, reply[["warnings"]]), by = study$by,
      families = families_frame(reply, study$by), lambda = scalars[["lam"]]
    ),
    further[names(further) == "weights"], scalars[on_effects], further[names(further) != "weights"]
  )
  structure(
    result,
    class = "blockmt_result", description = with_columns_named(reply, study),
    covariate = reply[["covariate"]],
    settings = c(options, kept_fields(study$fields), reply[names(reply) == "counted_missing"])
  )
}

correct <- function(p, blocks = NULL, method = "adaptive_block_bh", alpha = 0.05, lambda = 0.5,
                    ...) {
  call <- sys.call()
  name <- column_name(substitute(p))
  short <- if (!...length()) correct_if_short(p, blocks, method, alpha, lambda, name, call)
  if (!is.null(short)) {
    return(short)
  }
  run_correction(
    call = call, name = name, p, blocks, method = method, alpha = alpha, lambda = lambda, ...
  )
}

procedure <- function(method) {
  function(p, blocks = NULL, alpha = 0.05, ...) {
    call <- sys.call()
    name <- column_name(substitute(p))
    short <- if (!...length()) correct_if_short(p, blocks, method, alpha, NULL, name, call)
    if (!is.null(short)) {
      return(short)
    }
    run_correction(call = call, name = name, p, blocks, method = method, alpha = alpha, ...)
  }
}

block_bh <- procedure("block_bh")
adaptive_block_bh <- procedure("adaptive_block_bh")
adaptive_block_bonferroni <- procedure("adaptive_block_bonferroni")
leave_out_bh <- procedure("leave_out_bh")
leave_out_bonferroni <- procedure("leave_out_bonferroni")
trimmed_bh <- procedure("trimmed_bh")
adaptive_trimmed_bh <- procedure("adaptive_trimmed_bh")

# As match.arg does for p.adjust; any other name is Python's to judge.
complete_method <- function(method, call) {
  classic <- stats::p.adjust.methods
  if (is.null(method) || identical(method, classic)) {
    return(classic[1])
  }
  found <- if (is.character(method) && length(method) == 1) charmatch(method, classic) else NA
  if (identical(found, 0L)) {
    abort(sprintf("method '%s' could be several; spell it out", method), "value_error", call)
  }
  if (is.na(found)) method else classic[found]
}

# pairwise.t.test() and its kin shift the names by one, and have tests on their diagonal.
check_pair_names <- function(p, call) {
  names <- dimnames(as.matrix(p))
  if (length(names[[1]]) && length(names[[2]]) && !identical(names[[1]], names[[2]])) {
    problem <- "pairwise needs the same names, in the same order, for rows and columns"
    abort(problem, "value_error", call)
  }
}

stands_in_for_base <- function(p, method, pairwise) {
  tolower(method) %in% tolower(stats::p.adjust.methods) && is.atomic(p) && !pairwise
}

p_adjust <- function(p, method = stats::p.adjust.methods, n = length(p), blocks = NULL, ...,
                     weights = NULL, data = NULL, by = NULL, pairwise = FALSE, block_p = NULL,
                     covariate = NULL) {
  call <- sys.call()
  name <- column_name(substitute(p))
  short <- adjust_if_short(p, method, n_others = nargs() - 2 + missing(method), name, call)
  if (!is.null(short)) {
    return(short)
  }
  n <- if (!missing(n)) n
  given <- list(p = p, method = if (!missing(method)) method, n = n, blocks = blocks)
  sorted <- sort_arguments(Filter(Negate(is.null), given), data, call)
  if (!is.null(sorted)) {
    p <- sorted[["p"]]
    data <- sorted[["data"]]
    method <- sorted[["method"]]
    n <- sorted[["n"]]
    blocks <- NULL
  }
  method <- complete_method(method, call)
  study <- read_study(p, blocks, data, call, name, test_columns())
  if (isTRUE(pairwise)) {
    check_pair_names(base_form(study$p), call)
  }
  options <- list(method = method, n = n, pairwise = pairwise, ...)
  reply <- ask_python(
    "p_adjust", c(study$fields, option_fields(options, call)), call, c(adjusted = "double")
  )
  values <- if (is.null(reply[["stored"]])) study$fields$p else reply[["stored"]]
  adjusted <- keep_missing(reply[["adjusted"]], values)
  if (stands_in_for_base(study$p, method, pairwise)) {
    return(with_names_of(study$p, adjusted)) # p.adjust keeps names and nothing else
  }
  study$restore(adjusted, reply)
}

estimate_n0 <- function(p, blocks = NULL, lambda = 0.5, ..., data = NULL) {
  call <- sys.call()
  study <- read_study(p, blocks, data, call, column_name(substitute(p)))
  options <- option_fields(list(lambda = lambda, ...), call)
  ask_python("estimate_n0", c(study$fields, options), call)[["n0"]]
}
