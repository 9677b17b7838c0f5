# Everything crosses to Python and back as raw vectors, the one type that no host converts.
# A message is a list: first the keys, "type:pieces:name", then each field's pieces in turn.
# The other half is blockmt/r/_wire.py.

# Hosts cannot take a raw vector of 2 GiB or more.
piece_length <- function() getOption("blockmt.piece_length", 2^27)

to_pieces <- function(x) {
  if (is.character(x)) {
    return(if (length(x)) list(writeBin(enc2utf8(x), raw(), useBytes = TRUE)))
  }
  size <- piece_length()
  if (length(x) <= size) {
    return(if (length(x)) list(writeBin(x, raw())))
  }
  lapply(seq(1, length(x), by = size), function(i) {
    writeBin(x[i:min(i + size - 1, length(x))], raw())
  })
}

from_pieces <- function(pieces, type) {
  values <- lapply(pieces, function(piece) {
    if (type != "character") {
      return(readBin(piece, type, length(piece) / if (type == "double") 8 else 4))
    }
    text <- readBin(piece, type, sum(piece == as.raw(0)))
    Encoding(text) <- "UTF-8"
    text
  })
  if (length(values) == 1) values[[1]] else c(vector(type), unlist(values))
}

encode_message <- function(fields) {
  fields <- lapply(Filter(Negate(is.null), fields), as.vector)
  pieces <- lapply(fields, to_pieces)
  keys <- paste(vapply(fields, typeof, ""), lengths(pieces), names(fields), sep = ":")
  c(to_pieces(keys), unlist(unname(pieces), recursive = FALSE))
}

decode_message <- function(buffers) {
  fields <- list()
  used <- 1
  for (key in strsplit(from_pieces(buffers[1], "character"), ":", fixed = TRUE)) {
    count <- as.integer(key[2])
    pieces <- buffers[used + seq_len(count)]
    fields[key[3]] <- list(if (key[1] != "NULL") from_pieces(pieces, key[1]))
    used <- used + count
  }
  fields
}
