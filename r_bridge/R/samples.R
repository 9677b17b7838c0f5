# Functions of a matrix with a row for each test and a column for each sample.

# The matrix of an object of Bioconductor, with what it says of its samples.
unpack_samples <- function(x, prefer_logs = FALSE) {
  if (is_s4(x, "ExpressionSet")) {
    return(list(values = Biobase::exprs(x), about = Biobase::pData(x)))
  }
  if (is_s4(x, "SummarizedExperiment")) {
    about <- plain_table(SummarizedExperiment::colData(x))
    logs <- grep("log|vst|voom", SummarizedExperiment::assayNames(x), ignore.case = TRUE)
    assay <- if (prefer_logs && length(logs)) logs[1] else 1
    return(list(values = SummarizedExperiment::assay(x, assay), about = about))
  }
  if (is_s4(x, "EList")) {
    return(list(values = x[["E"]], about = x[["targets"]], design = x[["design"]]))
  }
  if (is_s4(x, "SnpMatrix")) {
    return(list(values = t(genotypes_of(x))))
  }
  list(values = x)
}

is_oriented <- function(x) {
  is_s4(x, c("ExpressionSet", "SummarizedExperiment", "EList", "SnpMatrix"))
}

# A certain call is stored as 1, 2 or 3, and none as 0. As integers they take half the memory.
genotypes_of <- function(x) {
  codes <- as.integer(x@.Data)
  if (max(codes, 0L) > 3L) methods::as(x, "numeric") else array(c(NA, 0:2)[codes + 1L], dim(x))
}

# Images and the objects of Bioconductor are `oriented`: they say which way round they are.
sample_fields <- function(values, oriented, call) {
  c(matrix_fields(values, "samples", call), list(oriented = if (oriented) TRUE))
}

# Integers stay as they are, and a sparse matrix goes as its entries.
matrix_fields <- function(x, name, call) {
  if (inherits(x, "sparseMatrix")) {
    fields <- read_sparse(x, call)$fields
    return(c(list(values = fields$p), fields[c("dim", "row", "column")]))
  }
  if (length(dim(x)) != 2) {
    abort(sprintf("%s must be a matrix with a row for each test", name), "type_error", call)
  }
  x <- as.matrix(plain_numbers(base_form(x)))
  list(values = if (is.numeric(x)) x else as_doubles(x, name, call), dim = dim(x))
}

chromosome_fields <- function(chromosome, position, call) {
  if (!is.null(position)) {
    return(site_fields(or_else(chromosome, ""), position, "", call))
  }
  if (length(chromosome) > 1) site_fields(chromosome, seq_along(chromosome), "", call)[1:2]
}

blocks_from_samples <- function(samples, max_r2 = 0.2, reach = 500, chromosome = NULL,
                                design = NULL, position = NULL) {
  call <- sys.call()
  given <- unpack_samples(samples)
  fields <- c(
    list(kind = "samples"), sample_fields(given$values, is_oriented(samples), call),
    chromosome_fields(chromosome, position, call), design_fields(design, given$about, call),
    option_fields(list(max_r2 = max_r2, reach = reach), call)
  )
  as_factor(ask_python("correlated", fields, call), position = fields[["position"]])
}

blocks_from_correlation <- function(matrix, max_r2 = 0.2, chromosome = NULL, position = NULL) {
  call <- sys.call()
  fields <- c(
    list(kind = "correlation"), matrix_fields(matrix, "matrix", call),
    chromosome_fields(chromosome, position, call), option_fields(list(max_r2 = max_r2), call)
  )
  as_factor(ask_python("correlated", fields, call), position = fields[["position"]])
}

design_fields <- function(design, about, call) {
  if (is_formula(design)) {
    design <- stats::model.matrix(design, stats::model.frame(design, about, na.action = NULL))
  }
  design <- plain_labels(design)
  if (is.data.frame(design)) {
    term <- function(x) {
      codes <- if (!is.numeric(x)) as_codes(x, "design", call)
      if (is.null(codes)) x else outer(codes, seq_len(max(codes, 1, na.rm = TRUE)), "==") + 0
    }
    design <- do.call(cbind, lapply(design, term))
  }
  if (is.null(dim(design))) {
    return(list(design = if (!is.null(design)) as.double(as_codes(design, "design", call))))
  }
  list(design = as_doubles(design, "design", call), design.dim = dim(design))
}

check_blocks <- function(samples, blocks = NULL, design = NULL, contrasts = NULL, methods = NULL,
                         nulls = c(1, 0.9, 0.5), effect = 3, alpha = 0.05, repetitions = 1000,
                         seed = 0, ..., sides = 2, lambda = NULL, mask = NULL) {
  call <- sys.call()
  check_method_names(methods, call)
  given <- unpack_samples(samples, prefer_logs = TRUE)
  stacked <- is_stack(given$values)
  if (stacked) {
    given$values <- pixels_in_rows(given$values, or_else(dim(mask), dim(blocks)), call)
  }
  blocks <- plain_labels(blocks)
  if (!is.null(mask)) {
    given$values <- given$values[in_mask(nrow(given$values), mask, call), , drop = FALSE]
    blocks <- if (length(blocks)) blocks[in_mask(length(blocks), mask, call)]
  }
  first_key <- if (length(blocks)) as_keys(blocks)[[1]]
  if (length(unique(lengths(as_keys(blocks)))) > 1) {
    abort("the columns of blocks must have the same length", "value_error", call)
  }
  options <- list(
    effect = effect, alpha = alpha, repetitions = repetitions, seed = seed, sides = sides, ...
  )
  fields <- c(
    sample_fields(given$values, stacked || is_oriented(samples), call),
    label_fields(blocks, "blocks", list(p = first_key), call),
    design_fields(if (is.null(design)) given$design else design, given$about, call),
    list(
      contrasts = if (!is.null(contrasts)) as_doubles(contrasts, "contrasts", call),
      contrasts.dim = dim(contrasts), methods = methods, nulls = as_doubles(nulls, "nulls", call),
      lambdas = unlist(lambda), fresh_seed = if (is.null(seed)) TRUE
    ),
    option_fields(options, call)
  )
  data.frame(nan_as_na(with_prefix(ask_python("check", fields, call), "column.")))
}
