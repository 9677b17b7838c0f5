# Objects of Bioconductor and bit64 as base R's, and the way back. A package is loaded only when
# one of its objects turns up.

is_s4 <- function(x, classes) isS4(x) && any(vapply(classes, methods::is, NA, object = x))

is_bioconductor <- function(x) is_s4(x, c("Rle", "AtomicList", "DataFrame"))

is_ranges <- function(x) is_s4(x, "GenomicRanges")

is_fit <- function(x) is_s4(x, "MArrayLM")

# readRDS() does not load bit64, without whose methods the bits of an integer64 read as a double.
decoded <- function(x) {
  if (inherits(x, "integer64")) {
    loadNamespace("bit64")
  }
  if (is_s4(x, "Rle")) S4Vectors::decode(x) else x
}

plain_numbers <- function(x) {
  if (is.list(x)) {
    foreign <- vapply(x, is.object, NA)
    if (any(foreign)) {
      x <- if (is.data.frame(x)) as.data.frame(x) else x
      x[foreign] <- lapply(x[foreign], plain_numbers)
    }
    return(x)
  }
  x <- decoded(x)
  if (!inherits(x, "integer64")) {
    return(x)
  }
  structure(as.double(x), dim = dim(x), dimnames = dimnames(x), names = names(x))
}

# Unlike as.data.frame(), this keeps every column's name and ignores the row names.
plain_table <- function(x) {
  if (is_ranges(x)) {
    x <- GenomicRanges::as.data.frame(unname(x), optional = TRUE)
  } else if (is_s4(x, "DataFrame")) {
    rownames(x) <- NULL
    x <- S4Vectors::as.data.frame(x, optional = TRUE)
  }
  x
}

plain_labels <- function(labels) {
  labels <- if (is_s4(labels, "DataFrame")) plain_table(labels) else decoded(labels)
  if (is.list(labels)) {
    for (key in seq_along(labels)) {
      plain <- decoded(labels[[key]])
      if (isS4(labels[[key]])) {
        labels[[key]] <- plain
      }
    }
  }
  labels
}

# An Rle as a vector, a NumericList as a list, and a DataFrame as a matrix.
base_form <- function(x) {
  if (is_s4(x, "DataFrame")) {
    values <- as.matrix(plain_numbers(plain_table(x)))
    rownames(values) <- rownames(x)
    return(values)
  }
  if (is_s4(x, "AtomicList")) lapply(S4Vectors::as.list(x), decoded) else decoded(x)
}

in_form_of <- function(p, values) {
  if (is_s4(p, "Rle")) {
    return(S4Vectors::Rle(values))
  }
  if (is_s4(p, "DataFrame")) {
    return(S4Vectors::DataFrame(values, row.names = rownames(p), check.names = FALSE))
  }
  flags <- length(values) && is.logical(values[[1]])
  build <- if (flags) IRanges::LogicalList else IRanges::NumericList
  build <- if (is_s4(p, "RleList")) IRanges::RleList else build
  build(values, compress = is_s4(p, "CompressedList"))
}

# A GRanges includes its start, and a BED interval does not.
as_bed <- function(intervals, call) {
  if (is_ranges(intervals)) {
    return(data.frame(
      chromosome = as.character(GenomicRanges::seqnames(intervals)),
      start = GenomicRanges::start(intervals) - 1, end = GenomicRanges::end(intervals)
    ))
  }
  intervals <- plain_table(intervals)
  if (is.data.frame(intervals) && all(c("seqnames", "start", "end") %in% names(intervals))) {
    warn(paste(
      "intervals has the columns of a GRanges, but a table is read as BED, so each interval loses",
      "its first base; pass the GRanges itself, or subtract 1 from start and rename seqnames"
    ), call)
  }
  intervals
}
