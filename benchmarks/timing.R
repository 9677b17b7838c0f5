# Run by from_r.py, in a folder that holds the p-values and the installed package.
# It prints each job's name and its seconds for one call.
library(blockmt, lib.loc = ".")
p <- readBin("p", "double", 1e7)
few <- readBin("few", "double", 2e4)
integers <- rep(seq_len(1e5), each = 100)
factors <- factor(integers)
set.seed(0)
places <- sample(length(p))
mixed <- list(p = p[places], integers = integers[places], factors = factors[places])
hundred <- p[1:100]
tens <- rep(1:10, each = 10)

long <- list(
  r = function() p.adjust(p, "BH"),
  bh = function() p_adjust(p, "BH"),
  integers = function() correct(p, integers),
  factors = function() correct(p, factors),
  mixed_integers = function() correct(mixed$p, mixed$integers),
  mixed_factors = function() correct(mixed$p, mixed$factors)
)
short <- list(
  short_r = function() p.adjust(hundred, "BH"),
  short_bh = function() p_adjust(hundred, "BH"),
  short_correct = function() correct(hundred, tens)
)

# from_r.py checks the answers that R has no function for.
save_answer <- function(result, name) writeBin(c(result$adjusted, result$reject), name)
answer <- function(result) result[c("adjusted", "reject")]
expected <- answer(long$integers())
save_answer(expected, "blocks")
save_answer(short$short_correct(), "short_blocks")
stopifnot(
  identical(long$bh(), long$r()),
  identical(short$short_bh(), short$short_r()),
  identical(answer(long$factors()), expected),
  identical(answer(long$mixed_integers()), lapply(expected, `[`, places)),
  identical(answer(long$mixed_factors()), lapply(expected, `[`, places))
)

# The jobs take turns, so a slow spell hits all of them.
race <- function(jobs, rounds, calls) {
  seconds <- function(job) system.time(for (i in seq_len(calls)) job())[["elapsed"]] / calls
  apply(replicate(rounds, vapply(jobs, seconds, 0)), 1, median)
}
took <- c(
  race(long, rounds = 5, calls = 1), race(short, rounds = 7, calls = 2000),
  hommel_r = system.time(hommel <- p.adjust(few, "hommel"))[["elapsed"]]
)
writeBin(hommel, "hommel")
writeLines(paste(names(took), took))
