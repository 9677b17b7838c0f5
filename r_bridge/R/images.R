# Stacks of images, and masks.

# A stack of images as a matrix with a row for each pixel. `image` is the dim of one.
pixels_in_rows <- function(stack, image, call) {
  if (is.list(stack)) {
    if (!all(vapply(stack, function(one) identical(dim(one), image), NA))) {
      abort("each image in samples must have the dim of blocks or mask", "value_error", call)
    }
    return(vapply(stack, as.double, numeric(prod(image))))
  }
  last <- identical(utils::head(dim(stack), -1), image)
  first <- identical(dim(stack)[-1], image)
  if (first && last) {
    abort(paste(
      "the samples may lie along the first or the last dimension; give a list of images:",
      sprintf("asplit(samples, 1) or asplit(samples, %d)", length(dim(stack)))
    ), "value_error", call)
  }
  if (!first && !last) {
    abort(paste(
      "samples is a stack of images, so give blocks or mask with the dim of one image; the samples",
      "may lie along its first or its last dimension"
    ), "value_error", call)
  }
  if (last) matrix(stack, prod(image)) else t(matrix(stack, ncol = prod(image)))
}

is_stack <- function(x) {
  if (is.list(x) && !is.data.frame(x)) length(dim(x[[1]])) > 1 else length(dim(x)) > 2
}

# The rows or labels inside the mask, unless x has only those.
in_mask <- function(x, mask, call, by_row = FALSE) {
  if (is.null(mask)) {
    return(x)
  }
  if (anyNA(mask) || !all(mask == 0 | mask == 1) || !any(mask == 1)) {
    problem <- "mask must be TRUE for the pixels that are tested, and FALSE for the others"
    abort(problem, "value_error", call)
  }
  if (!(if (by_row) nrow(x) else length(x)) %in% c(0, length(mask), sum(mask))) {
    abort("mask must have an entry for each pixel of samples and blocks", "value_error", call)
  }
  if (by_row && nrow(x) == length(mask)) {
    return(x[which(mask == 1), , drop = FALSE])
  }
  if (!by_row && length(x) == length(mask)) x[which(mask == 1)] else x
}
