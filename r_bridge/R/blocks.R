# Python's Blocks constructors. Each gives a factor with one label for each test.

site_fields <- function(chromosome, position, prefix, call) {
  chromosome <- plain_labels(chromosome)
  if (length(chromosome) == 1) {
    chromosome <- rep(chromosome, length(position))
  }
  if (length(chromosome) != length(position)) {
    abort("chromosome and position must have the same length", "value_error", call)
  }
  chromosome <- as.character(chromosome)
  distinct <- unique(chromosome[!is.na(chromosome)])
  fields <- list(
    names = distinct, which = match(chromosome, distinct),
    position = as_doubles(position, "position", call)
  )
  stats::setNames(fields, paste0(prefix, names(fields)))
}

regions <- function(kind, chromosome, position, options, call, more = list()) {
  if (is_ranges(chromosome)) {
    if (!missing(position) && !is.null(position)) {
      abort("a GRanges has its own positions, so leave out position", "type_error", call)
    }
    position <- GenomicRanges::start(chromosome)
    chromosome <- GenomicRanges::seqnames(chromosome)
  }
  fields <- c(list(kind = kind), site_fields(chromosome, position, "", call), more)
  reply <- ask_python("regions", c(fields, option_fields(options, call)), call)
  as_factor(reply, position = fields$position)
}

blocks_from_windows <- function(chromosome, position, width) {
  if (is_ranges(chromosome) && missing(width) && !missing(position)) {
    width <- position
    position <- NULL
  }
  regions("windows", chromosome, position, list(width = width), sys.call())
}

blocks_from_gaps <- function(chromosome, position, gap) {
  if (is_ranges(chromosome) && missing(gap) && !missing(position)) {
    gap <- position
    position <- NULL
  }
  regions("gaps", chromosome, position, list(gap = gap), sys.call())
}

blocks_from_intervals <- function(chromosome, position, intervals, outside = NULL) {
  call <- sys.call()
  if (is_ranges(chromosome) && !missing(position)) { # the later arguments each moved up a place
    if (missing(intervals)) {
      intervals <- position
      position <- NULL
    } else if (is.null(outside)) {
      swapped <- is.character(position) && all(position %in% c("nearest", "between", "drop"))
      outside <- if (swapped) position else intervals
      intervals <- if (swapped) intervals else position
      position <- NULL
    }
  }
  intervals <- as_bed(intervals, call)
  if (is.character(intervals)) {
    options <- list(intervals = path.expand(intervals), outside = outside)
    return(regions("intervals", chromosome, position, options, call))
  }
  if (!is.data.frame(intervals) || ncol(intervals) < 3) {
    abort(
      "intervals must be a BED file, a GRanges, or a data frame of chromosome, start and end",
      "type_error", call
    )
  }
  layout <- ask_python("interval_layout", list(titles = names(intervals)), call)
  intervals <- lapply(layout[["places"]], function(at) intervals[[at]])
  table <- c(
    layout["inclusive"],
    site_fields(intervals[[1]], intervals[[2]], "interval_", call),
    list(interval_end = as_doubles(intervals[[3]], "intervals", call))
  )
  regions("intervals", chromosome, position, list(outside = outside), call, table)
}

blocks_from_tiles <- function(dim, tile) {
  call <- sys.call()
  fields <- list(shape = as_doubles(dim, "dim", call), tile = as_doubles(tile, "tile", call))
  as_factor(ask_python("tiles", fields, call), fields$shape)
}

blocks_from_sizes <- function(sizes) {
  call <- sys.call()
  as_factor(ask_python("sizes", list(sizes = as_doubles(sizes, "sizes", call)), call))
}
