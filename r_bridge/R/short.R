# p_adjust(p, method) and correct(p, blocks) on a short vector, as loops and grouped tables call
# them. Reading the arguments and writing the messages in general would each take longer than the
# correction. The reply is empty if there is a warning or an error. NULL then leaves the call to the
# general way, which tells it.
# The other half is blockmt/r/_short.py.

is_short_vector <- function(p) {
  is.double(p) && !is.object(p) && is.null(dim(p)) && length(p) > 0 && length(p) < loan_length()
}

# One of p.adjust's methods in full, or its default: all of them, which means the first.
is_classic <- function(method) {
  classic <- stats::p.adjust.methods
  if (is.character(method) && length(method) == 1) {
    return(method %in% classic)
  }
  identical(method, classic)
}

# The request is three strings at most, then the values. The reply is the bare adjusted values.
adjust_if_short <- function(p, method, n_others, name, call) {
  if (n_others != 0 || !is_short_vector(p) || !is_classic(method)) {
    return(NULL)
  }
  text <- writeBin(enc2utf8(c("short p_adjust", method[[1]], name)), raw(), useBytes = TRUE)
  reply <- send(list(text, writeBin(as.double(p), raw())), call)
  if (length(reply)) with_names_of(p, keep_missing(readBin(reply[[1]], "double", length(p)), p))
}

# One label for each test, none missing or dropped. NULL for any other blocks.
short_codes <- function(blocks, n) {
  if (!is.atomic(blocks) || length(blocks) != n || anyNA(blocks)) {
    return(NULL)
  }
  if (is.null(attributes(blocks))) {
    dropped <- is.character(blocks) && any(blocks == dropped_label)
    return(if (!dropped) match(blocks, unique.default(blocks)))
  }
  if (is_plain_factor(blocks)) as.integer(blocks)
}

is_plain_factor <- function(x) {
  identical(class(x), "factor") && length(attributes(x)) == 2 && !dropped_label %in% levels(x)
}

is_bare <- function(x, type) {
  typeof(x) == type && length(x) == 1 && is.null(attributes(x)) && !is.na(x)
}

# The options as a result keeps them. NULL unless each is one bare value; lambda may be left out.
short_settings <- function(method, alpha, lambda) {
  if (!(is_bare(method, "character") && is_bare(alpha, "double"))) {
    return(NULL)
  }
  if (is.null(lambda)) {
    list(option.method = method, option.alpha = alpha)
  } else if (is_bare(lambda, "double")) {
    list(option.method = method, option.alpha = alpha, option.lambda = lambda)
  }
}

# The request is three strings at most, then the values, the codes, alpha and lambda as doubles.
# The reply has the result's fields in order, with NULL for p and blocks, and then its description.
correct_if_short <- function(p, blocks, method, alpha, lambda, name, call) {
  codes <- if (is_short_vector(p) && !anyNA(p)) short_codes(blocks, length(p))
  settings <- if (!is.null(codes)) short_settings(method, alpha, lambda)
  if (is.null(settings)) {
    return(NULL)
  }
  text <- writeBin(enc2utf8(c("short correct", method, name)), raw(), useBytes = TRUE)
  values <- as.double(p)
  numbers <- c(values, codes, alpha, if (is.null(lambda)) NaN else lambda)
  reply <- send(list(text, writeBin(numbers, raw())), call)
  if (!length(reply)) {
    return(NULL)
  }
  result <- decode_reply(reply)
  result[["p"]] <- values
  result[["blocks"]] <- blocks
  if (!is.null(names(p))) {
    names(result[["reject"]]) <- names(result[["adjusted"]]) <- names(result[["p"]]) <- names(p)
  }
  last <- length(result)
  `attributes<-`(result[-last], list(
    names = names(result)[-last], class = "blockmt_result", description = result[[last]],
    settings = settings
  ))
}
