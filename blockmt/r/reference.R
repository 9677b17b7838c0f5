# Every method in plain R, on stats::p.adjust. It shares no code with the kernels.

bh <- function(p) stats::p.adjust(p, "BH")

# Definition 1 with `total` for n: a test needs a level that passes k blocks, and total * p / k.
two_stage <- function(p, block, total) {
  minima <- sort(tapply(p, block, min))
  passes_from <- c(bh(total / length(minima) * minima), Inf)
  k <- findInterval(p, minima)
  pmin(total * p / k, passes_from[k + 1])
}

bh_twice <- function(p, alpha, inflation) {
  left <- sum(bh(p) > alpha / inflation)
  bh(p) * inflation * if (left) left / length(p) else 1
}

sidak <- function(p, n) -expm1(n * log1p(-p))

# `level` takes the ordered p-values and their ranks.
step_down <- function(p, level) cummax(level(sort(p), seq_along(p)))[rank(p, ties.method = "first")]

blanchard_roquain <- function(p) {
  n <- length(p)
  holm <- c(0, sort(stats::p.adjust(p, "holm")))
  second <- bh(p)
  best <- second
  for (found in which(!duplicated(holm, fromLast = TRUE)) - 1) {
    best <- pmin(best, pmax(holm[found + 1], second * (n - found) / n))
  }
  2 * best
}

lowest_slope_nulls <- function(p) {
  slopes <- rev(seq_along(p)) / (1 - sort(p))
  stop_at <- c(which(slopes[-1] > slopes[-length(p)]) + 1, length(p))[1]
  min(floor(slopes[stop_at]) + 1, length(p))
}

group_bh <- function(p, block, size) {
  nulls <- stats::ave(p, block, FUN = lowest_slope_nulls)
  signal_share <- mean(1 - nulls / size)
  bh(ifelse(nulls < size, p * nulls / (size - nulls) * signal_share, Inf))
}

# The smallest level at which each r from 1 on has r - 1 + d minima at most level * r / total.
levels_by_minima <- function(minima, d, total, length) {
  r <- seq_len(length)
  levels <- total / r * sort(minima)[r - 1 + d]
  levels[is.na(levels)] <- Inf
  c(0, rev(cummin(rev(levels)))[-1])
}

# min over r of max(levels[r], total / r * p); `crossing` is the last r with the level on the left.
lowest_level <- function(p, levels, total) {
  crossing <- findInterval(p, cummax(levels * seq_along(levels) / total))
  pmin(total / crossing * p, c(levels, Inf)[crossing + 1])
}

# `colours` has one for each test, and `counted` those over which the minimum is taken.
trimmed <- function(p, block, colours, counted, q, total, estimate) {
  minima <- function(colour) as.vector(tapply(p[colours == colour], block[colours == colour], min))
  ascending <- order(p)
  rank_in_block <- stats::ave(ascending, block[ascending], FUN = seq_along)
  place <- stats::ave(ascending, rank_in_block, FUN = seq_along)
  adjusted <- rep(Inf, length(p))
  for (j in 10:1) {
    by_blocks <- Reduce(pmax, lapply(counted, function(colour) {
      levels_by_minima(minima(colour), 1 + q * (j - 1), total, length(p))
    }))
    by_tests <- c(0, adjusted[ascending][place > q * j], rep(Inf, length(p)))[seq_along(p)]
    adjusted <- lowest_level(p, pmin(by_blocks, by_tests), estimate(q * j))
  }
  for (colour in unique(colours)) {
    own <- colours == colour
    adjusted[own] <- pmin(adjusted[own], two_stage(p[own], block[own], total))
  }
  adjusted
}

combined <- function(p, combine) {
  s <- length(p)
  z <- stats::qnorm(p, lower.tail = FALSE)
  below_one <- pmin(p, 1 - 2^-53)
  cauchy <- ifelse(p < 0.5, 1 / tan(pi * p), -1 / tan(pi * (1 - below_one)))
  switch(if (s == 1) "simes" else combine,
    simes = min(bh(p)),
    bonferroni = min(s * p, 1),
    cauchy = if (min(p) < 1e-100) min(p) / mean(pmin(min(p) / p, 1, na.rm = TRUE))
    else stats::pcauchy(mean(cauchy), lower.tail = FALSE),
    fisher = stats::pgamma(-sum(log(p)), s, lower.tail = FALSE),
    stouffer = if (sum(p == 0) != sum(p == 1)) as.double(sum(p == 0) < sum(p == 1))
    else stats::pnorm(sum(z[is.finite(z)]) / sqrt(s), lower.tail = FALSE)
  )
}

# BH on the blocks' p-values selects them; `inside` adjusts the tests of one block. `first` is the
# name of a combination, or a p-value for every block, by its code from 0.
blocks_first <- function(p, block, first, inside) {
  given <- is.numeric(first)
  own <- if (given) first[block + 1] else stats::ave(p, block, FUN = \(x) combined(x, first))
  ordered <- sort(if (given) first else own[!duplicated(block)])
  level <- pmax(own, stats::ave(p, block, FUN = inside))
  k <- findInterval(level, ordered)
  pmin(length(ordered) * level / k, c(bh(ordered), Inf)[k + 1])
}

holm_knowing <- function(effects) {
  function(p) step_down(p, function(x, k) pmin(length(p) + 1 - k, max(length(p) - effects, 0)) * x)
}

adjust_present <- function(p, block, method, alpha, lambda, n, n0, colours, q, n_colours, first) {
  size <- stats::ave(p, block, FUN = length)
  above <- as.double(p > lambda)
  or_known <- function(count) if (is.na(n0)) count / (1 - lambda) else n0
  by_block <- or_known(sum(above) + max(size))
  by_test <- or_known(sum(above) + 1)
  left_out <- or_known(sum(above) - stats::ave(above, block, FUN = sum) + size)
  most_below <- sort(tapply(1 - above, block, sum), decreasing = TRUE)
  without_top <- function(k) or_known(sum(above) + sum(utils::head(most_below, k)))
  counted <- if (n > length(p)) seq_len(n_colours) - 1 else unique(colours)
  switch(method,
    trimmed_bh = trimmed(p, block, colours, counted, q, n, function(k) n),
    adaptive_trimmed_bh = trimmed(p, block, colours, counted, q, or_known(n), without_top),
    block_bh = unsplit(Map(two_stage, split(p, colours), split(block, colours), n), colours),
    block_by = two_stage(p, block, n * sum(1 / seq_len(length(unique(block)) + n - length(p)))),
    adaptive_block_bh = two_stage(p, block, by_block),
    adaptive_block_bonferroni = by_block * p,
    leave_out_bh = bh(left_out / length(p) * p),
    leave_out_bonferroni = left_out * p,
    benjamini_bogomolov = two_stage(size * p, block, length(unique(block))),
    tree_bh = blocks_first(p, block, first, bh),
    stagewise = blocks_first(p, block, first, holm_knowing(1)),
    stagewise_dtu = blocks_first(p, block, first, holm_knowing(2)),
    group_bh = group_bh(p, block, size),
    storey_bh = bh(by_test / length(p) * p),
    storey_bonferroni = by_test * p,
    bky = bh_twice(p, alpha, 1 + alpha),
    tsbh = bh_twice(p, alpha, 1),
    sidak = sidak(p, n),
    holm_sidak = step_down(p, function(x, k) sidak(x, n + 1 - k)),
    gbs = step_down(p, function(x, k) (n + 1 - k) / k * x / (1 - x)),
    blanchard_roquain = blanchard_roquain(p),
    stats::p.adjust(p, switch(method, bh = "BH", by = "BY", method), n)
  )
}

# An option that is not given is NaN; so is lambda for the paper's bound.
function(p, is_test, block, weights, colours, block_p, method, combine, alpha, lambda, n, n0, q,
         n_colours) {
  missing <- is.na(p)
  if (all(missing)) {
    return(p)
  }
  if (method == "stagewise_dtu" || (method == "stagewise" && length(block_p))) {
    p[missing & is_test & block %in% block[!missing]] <- 1
  }
  present <- !is.na(p)
  values <- p[present]
  if (length(weights)) {
    relative <- weights[present] / mean(weights[present])
    values <- ifelse(relative > 0, pmin(values / relative, 1), 1)
  }
  if (is.na(lambda)) {
    b <- if (startsWith(method, "storey")) length(values) else length(unique(block[present]))
    lambda <- (2 * b + 3)^(-2 / (b + 2))
  }
  n <- if (is.na(n)) length(values) else n
  p[present] <- pmin(1, adjust_present(
    values, block[present], method, alpha, lambda, n, n0, colours[present], q, n_colours,
    if (length(block_p)) block_p else combine
  ))
  replace(p, missing, NaN)
}
