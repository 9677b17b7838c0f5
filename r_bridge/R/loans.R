# Long vectors are lent to Python, which reads them where they lie and writes its answers into
# blank ones. As raw vectors, they would be copied five times.
# The other half is blockmt/r/_loans.py.

# Below this length, copies cost less than asking what Python can borrow.
loan_length <- function() max(getOption("blockmt.loan_length", 2^14), 1)

# Python finds the vectors by this option, so no address is ever sent. options() would copy a list,
# but not the attributes of an environment.
with_loan <- function(vectors, blanks, code) {
  loan <- structure(new.env(parent = emptyenv()), vectors = vectors, blanks = blanks)
  previous <- options("blockmt.loan")
  on.exit(options(previous))
  options(blockmt.loan = loan)
  code
}

# `answers` has the types of the reply's fields that have a value for each p-value.
exchange_with_loan <- function(fields, long, answers, call) {
  vectors <- lapply(fields[long], as.vector)
  fields[long] <- vectors
  question <- encode_request(list(task = "readable"))
  readable <- with_loan(vectors, list(), exchange(question, call))[["readable"]]
  if (is.null(readable)) { # Python cannot reach R's memory
    return(exchange(encode_request(fields), call))
  }
  # Only these are written to, and nobody else has seen them.
  blanks <- lapply(answers, vector, length = length(fields[["p"]]))
  fields[["blanks"]] <- names(blanks)
  request <- encode_request(fields, lent = long[readable])
  reply <- with_loan(vectors[readable], blanks, exchange(request, call))
  reply[reply[["filled"]]] <- blanks[reply[["filled"]]]
  reply[names(reply) != "filled"]
}

# The codes of a long character vector, and whether any test is dropped. NULL if Python cannot read
# it. In UTF-8, equal texts are one string in R's memory.
lent_text_codes <- function(labels, call) {
  blanks <- list(codes = integer(length(labels)))
  request <- encode_request(list(task = "text_codes", blanks = "codes"))
  vectors <- list(enc2utf8(labels), c(NA, dropped_label))
  reply <- with_loan(vectors, blanks, exchange(request, call))
  if (length(reply[["filled"]])) list(codes = blanks$codes, has_dropped = reply[["has_dropped"]])
}
