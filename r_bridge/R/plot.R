# Okabe and Ito's colours, as in the Python figures.
colours <- c(bars = "#56B4E9", curve = "#0072B2", mark = "#D55E00")

draw_histogram <- function(x, p) {
  bins <- 40
  counts <- tabulate(pmin(floor(p * bins), bins - 1) + 1, bins)
  if (inherits(x$p, "sparseMatrix")) {
    counts[bins] <- counts[bins] + prod(dim(x$p)) - length(x$p@x)
  }
  density <- counts * bins / max(x$n_tests, 1)
  plot(
    NA, xlim = 0:1, ylim = c(0, 1.1 * max(density, x$pi0, 1)), bty = "l",
    main = "P-values", xlab = "p", ylab = "Density"
  )
  graphics::rect(0:(bins - 1) / bins, 0, 1:bins / bins, density, col = colours["bars"], border = NA)
  graphics::abline(v = x$lam, lty = 3)
  graphics::abline(h = x$pi0, lty = 2, col = colours["mark"])
  shown <- c(!is.null(x$lam), !is.null(x$pi0))
  if (any(shown)) {
    graphics::legend(
      "topright", c(sprintf("lambda = %.3g", x$lam), sprintf("pi0 = %.3f", x$pi0)),
      lty = c(3, 2)[shown], col = c("black", colours["mark"])[shown], bg = "white", box.lty = 0
    )
  }
}

draw_discoveries <- function(x) {
  top <- min(max(0.2, 2 * x$alpha), 1)
  levels <- x$alpha
  counts <- x$n_rejected
  if (any_level(x)) {
    adjusted <- plain(flatten(x$adjusted), x$scale)
    levels <- seq(0, top, length.out = 400)
    counts <- findInterval(levels, sort(adjusted[which(adjusted <= top)]))
  }
  plot(
    levels, counts, type = "s", col = colours["curve"], lwd = 2, bty = "l",
    xlim = c(0, top), ylim = c(0, max(counts, 1)), main = x$method,
    xlab = "alpha", ylab = "Tests rejected"
  )
  graphics::points(x$alpha, x$n_rejected, pch = 18, cex = 1.6)
  label <- sprintf("%s at alpha = %g", format(x$n_rejected, big.mark = ","), x$alpha)
  graphics::legend("bottomright", label, pch = 18, bty = "n")
}

# The covariate of each test, as Python lined it up.
tests_covariate <- function(x) {
  levels <- attr(x, "settings")[["covariate.levels"]]
  values <- attr(x, "covariate")
  if (is.null(levels)) values else factor(levels[values + 1], levels)
}

draw_covariate <- function(x, p) {
  covariate <- tests_covariate(x)
  shown <- unique(round(seq(1, length(p), length.out = 3000)))
  if (all(is.na(covariate[shown]) | is.na(p[shown]))) {
    return()
  }
  plot(
    covariate[shown], flatten(x[["weights"]])[shown], pch = 20, col = colours["curve"],
    main = "Weights", xlab = "Covariate", ylab = "Weight"
  )
  graphics::abline(h = 1, lty = 3)
  if (!is.factor(covariate)) {
    tops <- unique(stats::quantile(covariate, 1:4 / 4, na.rm = TRUE, type = 1))
    below <- findInterval(covariate, tops, left.open = TRUE)
    covariate <- factor(below + 1, seq_along(tops), sprintf("up to %.3g", tops))
  }
  strata <- split(p[!is.na(p)], addNA(covariate, TRUE)[!is.na(p)], drop = TRUE)
  strata <- strata[sort(utils::head(order(-lengths(strata)), 5))]
  density <- vapply(strata, function(own) {
    tabulate(pmin(floor(own * 20), 19) + 1, 20) * 20 / length(own)
  }, numeric(20))
  graphics::matplot(
    0:20 / 20, density[c(1:20, 20), ], type = "s", lty = 1, lwd = 2, ylim = c(0, max(density)),
    bty = "l", main = "P-values by covariate", xlab = "p", ylab = "Density"
  )
  graphics::legend("topright", paste(names(strata)), lwd = 2, col = seq_along(strata), bty = "n")
}

plot.blockmt_result <- function(x, ..., kind = c("overview", "volcano", "manhattan")) {
  kind <- match.arg(kind)
  if (kind == "manhattan") {
    return(invisible(draw_manhattan(x, sys.call())))
  }
  if (kind == "volcano") {
    check_effects(x, sys.call())
    return(invisible(draw_volcano(x)))
  }
  learned <- !is.null(x[["weights"]])
  previous <- graphics::par(mfrow = c(1 + learned, 2))
  on.exit(graphics::par(previous))
  p <- flatten(x$p)
  p <- if (x$scale == "z") 2 * stats::pnorm(-abs(p)) else plain(p, x$scale)
  draw_histogram(x, p)
  draw_discoveries(x)
  if (learned) {
    draw_covariate(x, p)
  }
  invisible(x)
}
