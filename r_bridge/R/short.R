# p_adjust(p, method) on a short vector, as loops and grouped tables call it. Reading the arguments
# in general and writing the request would each take longer than the correction.

is_short_vector <- function(p) {
  is.double(p) && !is.object(p) && is.null(dim(p)) && length(p) > 0 && length(p) <= 1e4
}

# One of p.adjust's methods in full, or its default: all of them, which means the first.
is_classic <- function(method) {
  classic <- stats::p.adjust.methods
  if (is.character(method) && length(method) == 1) {
    return(method %in% classic)
  }
  identical(method, classic)
}

is_short_call <- function(p, method, n_others) {
  n_others == 0 && is_short_vector(p) && is_classic(method)
}

# The request's text does not depend on p, so the last one is kept.
short_request <- function(p, method, name) {
  fields <- list(task = "p_adjust", p = 0, option.method = method, name = name)
  if (!identical(state$short$fields, fields)) {
    state$short <- list(fields = fields, text = encode_request(fields)[[1]])
  }
  list(state$short$text, writeBin(as.double(p), raw()))
}

adjust_short_vector <- function(p, method, name, call) {
  reply <- exchange(short_request(p, method, name), call)
  with_names_of(p, keep_missing(reply[["adjusted"]], p))
}
