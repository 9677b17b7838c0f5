# P-values along the genome, with the threshold and the listed loci.

most_named <- 10

# A block's label is its chromosome, if there is one, and its start.
chromosome_of <- function(labels) sub(":?[^:]*$", "", labels)

# The chromosomes end to end on one axis: where each one's position 0 lies, and its middle.
lay_out_genome <- function(chromosome, position, call) {
  ends <- vapply(split(position, chromosome), range, numeric(2))
  order <- ask_python("natural_order", list(names = colnames(ends)), call)[["order"]]
  ends <- ends[, order, drop = FALSE]
  lengths <- ends[2, ] - ends[1, ] + 1
  spans <- lengths + sum(lengths) * min(0.004, 0.2 / ncol(ends))
  middles <- cumsum(spans) - spans / 2
  origins <- if (ncol(ends) == 1) 0 else middles - colMeans(ends)
  list(names = colnames(ends), origins = unname(origins), middles = middles)
}

draw_genome_axis <- function(genome) {
  if (length(genome$names) > 1) {
    graphics::axis(1, genome$middles, genome$names, cex.axis = 0.8, gap.axis = 0.25)
    return(graphics::title(xlab = "Chromosome"))
  }
  ticks <- graphics::axTicks(1)
  unit <- if (diff(range(ticks)) > 2e6) c(Mb = 1e6) else c(bases = 1)
  graphics::axis(1, ticks, format(ticks / unit, big.mark = ",", scientific = FALSE, trim = TRUE))
  on <- if (nzchar(genome$names)) paste(" on chromosome", genome$names) else ""
  graphics::title(xlab = sprintf("Position%s (%s)", on, names(unit)))
}

# Each name goes beside its point, unless a stronger one's is in the way.
draw_names <- function(x, y, names) {
  across <- graphics::grconvertX(x, to = "npc")
  up <- graphics::grconvertY(y, to = "npc")
  taken <- NULL
  for (at in utils::head(order(-y), most_named)) {
    if (all(abs(across[at] - across[taken]) > 0.1 | abs(up[at] - up[taken]) > 0.05)) {
      taken <- c(taken, at)
      graphics::text(x[at], y[at], names[at], pos = if (across[at] < 0.9) 4 else 2, cex = 0.75)
    }
  }
}

# Returns the words for the legend. With weights each test has its own threshold, so none is drawn.
draw_threshold <- function(heights) {
  if (!any(is.finite(heights))) {
    return()
  }
  heights <- pmax(range(heights, finite = TRUE), 0)
  graphics::abline(h = unique(heights), lty = 2)
  values <- unique(sprintf("%.2g", 10^-rev(heights)))
  paste(c("threshold", "thresholds from")[length(values)], paste(values, collapse = " to "))
}

manhattan_heading <- function(x, n_loci) {
  methods <- blockmt_methods()
  covered <- methods$covers_blocks[methods$name == x$method]
  sprintf(
    "%s at alpha = %g: %s %s%s", x$method, x$alpha, format(n_loci, big.mark = ","),
    if (n_loci == 1) "locus" else "loci",
    if (covered) "" else " (its guarantee does not cover this list)"
  )
}

draw_manhattan <- function(x, call) {
  position <- positions_in(x[["blocks"]])
  if (is.null(position) || !x$n_tests) {
    abort(paste(
      "a Manhattan plot needs tests in blocks along a genome: make them with blocks_from_windows,",
      "_gaps or _intervals, or give position to blocks_from_samples or _correlation"
    ), "value_error", call)
  }
  key <- as_keys(x[["blocks"]])[[1]]
  tested <- which(!is.na(flatten(x$reject)))
  chromosome <- chromosome_of(levels(key))[as.integer(key)[tested]]
  genome <- lay_out_genome(chromosome, position[tested], call)
  number <- match(chromosome, genome$names)
  along <- genome$origins[number] + position[tested]
  heights <- finite_heights(x)[tested]

  table <- block_table(x)
  listed <- table$size > 0 & (table$n_rejected > 0 | or_else(table[["selected"]], FALSE))
  loci <- table[listed, ]
  own <- chromosome_of(as.character(loci[[match("size", names(loci)) - 1]]))
  leads <- genome$origins[match(own, genome$names)] + loci$lead_position
  tops <- pmin(heights_of(loci$p_min, if (x$scale == "z") "p" else x$scale), max(heights))
  cuts <- heights_of((if (any(listed)) loci else table)$threshold, x$scale)

  shown <- thinned(along, heights, across = 2000)
  plot(
    along[shown], heights[shown], pch = 20, cex = 0.6, xaxt = "n", bty = "l", xlab = "",
    col = c("#B4BEC6", "#5B7C99")[number[shown] %% 2 + 1], ylab = expression(-log[10] ~ p),
    ylim = c(0, 1.2 * max(heights, cuts[is.finite(cuts)], 1)), yaxs = "i", las = 1,
    main = manhattan_heading(x, nrow(loci))
  )
  draw_genome_axis(genome)
  graphics::points(leads, tops, pch = 18, col = colours[["mark"]])
  words <- c("lead of a listed locus", draw_threshold(cuts))
  by_name <- is.character(loci$lead) && is.null(dim(x$p))
  spelt <- sub("^:", "", sprintf("%s:%.0f", own, loci$lead_position))
  draw_names(leads, tops, if (by_name) loci$lead else spelt)
  graphics::legend(
    "topright", words, pch = c(18, NA), lty = c(NA, 2), col = c(colours[["mark"]], "black"),
    bty = "n", cex = 0.8
  )
  x
}
