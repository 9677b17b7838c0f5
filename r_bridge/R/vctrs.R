# What dplyr, by way of vctrs, needs to know of our factors: positions move with their tests, and
# in all else they are plain factors.

blocks_proxy <- function(x, ...) {
  position <- or_else(positions_of(x), rep(NA_real_, length(x)))
  vctrs::new_data_frame(list(code = as.integer(x), position = position))
}

blocks_restored <- function(x, to, ...) {
  placed <- !is.null(attr(to, "sites")) && !anyNA(x$position[!is.na(x$code)])
  described(structure(x$code, levels = levels(to)), geometry_fields(to), if (placed) x$position)
}

blocks_compared <- function(x, ...) as.integer(x)

common_type <- function(x, y, ...) vctrs::vec_ptype2(as_plain(x), as_plain(y), ...)

cast_blocks <- function(x, to, ...) {
  cast <- vctrs::vec_cast(as_plain(x), as_plain(to), ...)
  if (!inherits(to, "blockmt_blocks")) {
    return(cast)
  }
  described(cast, if (identical(levels(cast), levels(to))) geometry_fields(to), positions_of(x))
}
