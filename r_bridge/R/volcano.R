# Each test's effect against its p-value, in a panel for each family or column.

most_panels <- 12

# The points to draw: one for each square of a fine grid that holds any.
thinned <- function(x, y, across = 600) {
  places <- which(is.finite(x) & is.finite(y))
  square <- function(v, n) round((v - min(v, Inf)) / max(diff(range(v, 0)), 1e-300) * n)
  places[!duplicated(square(x[places], across) * 1000 + square(y[places], 600))]
}

# A p-value of 0 is drawn a little above all others.
finite_heights <- function(x) {
  heights <- heights_of(flatten(x$p), x$scale)
  replace(heights, heights == Inf, 1.05 * max(heights[is.finite(heights)], 1))
}

volcano_panels <- function(x) {
  p <- base_form(x$p)
  if (!is.null(x[["by"]])) {
    labels <- do.call(paste, unname(key_columns(x[["by"]], "family")))
  } else if (length(dim(p)) == 2 && ncol(p) <= most_panels) {
    labels <- named(c(col(p)), colnames(p))
  } else {
    labels <- rep("", length(flatten(p)))
  }
  panels <- split(seq_along(labels), factor(labels, unique(labels)))
  reject <- flatten(x$reject)
  hits <- vapply(panels, function(at) sum(reject[at], na.rm = TRUE), 0)
  panels[sort(utils::head(order(-hits), most_panels))]
}

draw_volcano <- function(x) {
  effect <- flatten(x[["effect"]])
  heights <- finite_heights(x)
  signs <- flatten(x[["direction"]])
  kind <- ifelse(is.na(signs), 1, ifelse(signs > 0, 2, 3))
  shades <- c("#BBBBBB", colours[["mark"]], colours[["curve"]])
  panels <- volcano_panels(x)
  width <- max(min(length(panels), 4), 1)
  previous <- graphics::par(mfrow = c(max(ceiling(length(panels) / width), 1), width))
  on.exit(graphics::par(previous))
  for (at in seq_along(panels)) {
    own <- panels[[at]]
    plot(
      NA, xlim = range(effect, 0, finite = TRUE), ylim = c(0, 1.15 * max(heights, 1, na.rm = TRUE)),
      bty = "l", main = names(panels)[at], xlab = "Effect", ylab = expression(-log[10] ~ p)
    )
    for (part in split(own, kind[own])) {
      part <- part[thinned(effect[part], heights[part])]
      graphics::points(effect[part], heights[part], pch = 20, cex = 0.6, col = shades[kind[part]])
    }
    cut <- if (!is.null(x$threshold)) heights_of(x$threshold, x$scale)
    graphics::abline(v = 0, h = cut, lty = 3)
    counts <- format(tabulate(kind[own], 3)[2:3], big.mark = ",", trim = TRUE)
    labels <- paste(counts, c("up", "down"))
    graphics::legend("topleft", labels, pch = 20, col = shades[2:3], bty = "n")
  }
  x
}
