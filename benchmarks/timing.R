# Run by from_r.py, in a folder that holds the p-values and the installed package.
library(blockmt, lib.loc = ".")
p <- readBin("p", "double", 1e7)
few <- readBin("few", "double", 2e4)
stopifnot(identical(p_adjust(p, "BH"), p.adjust(p, "BH")))

seconds <- function(code) system.time(code)[["elapsed"]]
rounds <- replicate(5, c(seconds(p.adjust(p, "BH")), seconds(p_adjust(p, "BH"))))
cat(apply(rounds, 1, median), seconds(hommel <- p.adjust(few, "hommel")))
writeBin(hommel, "hommel")
