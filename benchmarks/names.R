# Run by names.py, in a folder with the p-values, the genes' numbers and the installed package.
# It prints the seconds of p.adjust, of block_bh with a character vector, and of its formula.
library(blockmt, lib.loc = ".")
n <- as.numeric(commandArgs(TRUE))
ids <- readBin("ids", "integer", n)
tests <- data.frame(p = readBin("p", "double", n), gene = sprintf("ENSG%011d", ids))
jobs <- list(
  function() p.adjust(tests$p, "BH"),
  function() block_bh(tests$p, tests$gene),
  function() block_bh(p ~ gene, data = tests)
)
stopifnot(identical(jobs[[3]]()$adjusted, block_bh(tests$p, ids)$adjusted))
calls <- if (n < 1e6) 40 else 1
seconds <- function(job) system.time(for (i in seq_len(calls)) job())[["elapsed"]] / calls
cat(apply(replicate(7, vapply(jobs, seconds, 0)), 1, median))
