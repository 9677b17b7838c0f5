# Messages cross to Python and back as lists of raw vectors, the one type that no host converts.
# A request has first the keys, "type:pieces:name", then each field's pieces in turn.
# A reply has a serialized list of the fields, then one for each further piece of a long field.
# The other half is blockmt/r/_wire.py.

# Hosts cannot take a raw vector of 2 GiB or more.
piece_length <- function() getOption("blockmt.piece_length", 2^27)

to_pieces <- function(x, size) {
  if (!length(x)) {
    return(NULL)
  }
  if (is.character(x)) {
    return(list(writeBin(enc2utf8(x), raw(), useBytes = TRUE)))
  }
  if (length(x) <= size) {
    return(list(writeBin(x, raw())))
  }
  lapply(seq(1, length(x), by = size), function(i) {
    writeBin(x[i:min(i + size - 1, length(x))], raw())
  })
}

encode_request <- function(fields) {
  size <- piece_length()
  types <- character(length(fields))
  pieces <- vector("list", length(fields))
  for (i in seq_along(fields)) {
    x <- as.vector(fields[[i]])
    types[i] <- typeof(x)
    pieces[i] <- list(to_pieces(x, size))
  }
  keys <- sprintf("%s:%d:%s", types, lengths(pieces), names(fields))[types != "NULL"]
  c(to_pieces(keys), unlist(pieces, recursive = FALSE))
}

decode_reply <- function(buffers) {
  fields <- unserialize(buffers[[1]])
  for (buffer in buffers[-1]) {
    piece <- unserialize(buffer)
    fields[[names(piece)]] <- c(fields[[names(piece)]], piece[[1]])
  }
  fields
}
