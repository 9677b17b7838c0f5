# Messages cross to Python and back as lists of raw vectors, the one type that no host converts.
# The other half is blockmt/r/_wire.py.

# Hosts cannot take a raw vector of 2 GiB or more.
piece_length <- function() getOption("blockmt.piece_length", 2^27)

to_pieces <- function(x) {
  size <- piece_length()
  if (length(x) <= size) {
    return(if (length(x)) list(writeBin(x, raw())))
  }
  lapply(seq(1, length(x), by = size), function(i) {
    writeBin(x[i:min(i + size - 1, length(x))], raw())
  })
}

# First comes all the text: for each field its name, its type and a count, then any strings that it
# holds. The count is of those strings, or of the field's pieces, which follow; or it is "lent".
encode_request <- function(fields, lent = NULL) {
  text <- pieces <- NULL
  names <- names(fields)
  for (i in seq_along(fields)) {
    x <- fields[[i]]
    x <- if (is.null(attributes(x))) x else as.vector(x)
    if (is.character(x)) {
      text <- c(text, names[i], "character", sprintf("%d", length(x)), x)
    } else if (any(lent == i)) {
      text <- c(text, names[i], typeof(x), "lent")
    } else if (!is.null(x)) {
      own <- to_pieces(x)
      text <- c(text, names[i], typeof(x), sprintf("%d", length(own)))
      pieces <- c(pieces, own)
    }
  }
  c(list(writeBin(enc2utf8(text), raw(), useBytes = TRUE)), pieces)
}

# A serialized list of the fields, where a long one is NULL, then a list for each of their pieces.
decode_reply <- function(buffers) {
  fields <- unserialize(buffers[[1]])
  for (buffer in buffers[-1]) {
    piece <- unserialize(buffer)
    before <- fields[[names(piece)]]
    fields[[names(piece)]] <- if (is.null(before)) piece[[1]] else c(before, piece[[1]])
  }
  fields
}
