# p_adjust(p, method) on a short vector, as loops and grouped tables call it. Reading the arguments
# and writing the messages in general would each take longer than the correction.
# The other half is blockmt/r/_short.py.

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

# The request is three strings at most, then the values. The reply is the bare adjusted values, or
# empty if there is a warning or an error. NULL leaves the call to the general way, which tells it.
adjust_if_short <- function(p, method, n_others, name, call) {
  if (n_others != 0 || !is_short_vector(p) || !is_classic(method)) {
    return(NULL)
  }
  text <- writeBin(enc2utf8(c("short", method[[1]], name)), raw(), useBytes = TRUE)
  reply <- send(list(text, writeBin(as.double(p), raw())), call)
  if (length(reply)) with_names_of(p, keep_missing(readBin(reply[[1]], "double", length(p)), p))
}
