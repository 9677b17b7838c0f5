# The factors that the blocks_from_ functions give. They know which blocks touch and where each
# test lies, and keep that when tests are picked from them.

# A label, not an attribute, so that it stays with its test when rows are filtered or sorted.
dropped_label <- "<dropped>"

as_factor <- function(reply, dim = NULL, position = NULL) {
  codes <- reply[["codes"]]
  levels <- c(reply[["levels"]], if (length(reply[["dropped"]])) dropped_label)
  codes[reply[["dropped"]]] <- length(levels)
  geometry <- reply[startsWith(names(reply), "geometry.")]
  described(structure(codes, levels = levels, dim = dim), geometry, position)
}

described <- function(key, geometry, position) {
  if (length(geometry)) {
    attr(key, "geometry") <- structure(geometry, labels = levels(key), class = "blockmt_geometry")
  }
  if (!is.null(position)) {
    attr(key, "sites") <- list(position = position, codes = as.integer(key), labels = levels(key))
  }
  structure(key, class = c("blockmt_blocks", "factor"))
}

plain_factor <- function(x) structure(x, sites = NULL, class = "factor")

# Which blocks touch. It describes the levels, so it counts only while they are unchanged.
geometry_fields <- function(key) {
  geometry <- attr(key, "geometry")
  if (inherits(geometry, "blockmt_geometry") && identical(attr(geometry, "labels"), levels(key))) {
    unclass(geometry)
  }
}

# Each test's position. It counts only while the tests have the labels that they came with.
positions_of <- function(key) {
  sites <- attr(key, "sites")
  same_levels <- is.factor(key) && identical(sites$labels, levels(key))
  if (same_levels && identical(sites$codes, as.integer(key))) {
    sites$position
  }
}

`[.blockmt_blocks` <- function(x, ..., drop = FALSE) {
  kept <- plain_factor(x)[..., drop = drop]
  geometry <- geometry_fields(x)
  if (!is.null(geometry)) {
    colours <- geometry$geometry.colours[match(levels(kept), levels(x))]
    geometry$geometry.colours <- colours[!is.na(colours)]
  }
  position <- positions_of(x)
  if (!is.null(position)) {
    position <- unname(stats::setNames(position, names(x))[...])
  }
  described(kept, geometry, position)
}

droplevels.blockmt_blocks <- function(x, ...) {
  if (...length()) droplevels(plain_factor(x), ...) else x[, drop = TRUE]
}

print.blockmt_blocks <- function(x, ...) {
  print(plain_factor(x), ...)
  invisible(x)
}

print.blockmt_geometry <- function(x, ...) {
  writeLines("<which blocks touch, for neighbors = TRUE>")
  invisible(x)
}

dropped_tests <- function(key) {
  if (is.factor(key)) {
    code <- match(dropped_label, levels(key))
    return(if (!is.na(code)) which(as.integer(key) == code))
  }
  if (is.character(key)) which(key == dropped_label)
}

as_plain <- function(x) if (inherits(x, "blockmt_blocks")) plain_factor(x) else x
