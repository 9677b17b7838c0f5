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

# Which of so many rows or labels lie inside the mask. They may be masked already.
in_mask <- function(count, mask, call) {
  if (!all(mask %in% 0:1) || !any(mask == 1)) {
    problem <- "mask must be TRUE for the pixels that are tested, and FALSE for the others"
    abort(problem, "value_error", call)
  }
  if (!count %in% c(length(mask), sum(mask))) {
    abort("mask must have an entry for each pixel of samples and blocks", "value_error", call)
  }
  if (count == length(mask)) which(mask == 1) else seq_len(count)
}
