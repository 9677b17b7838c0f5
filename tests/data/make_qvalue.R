# Writes qvalue.csv, and needs Bioconductor's qvalue.
# Run from the project root: Rscript tests/data/make_qvalue.R
p <- read.csv("blockmt/datasets/leukemia.csv.gz")$pvalue
cases <- list(
  smoother = list(p),
  bootstrap = list(p, pi0.method = "bootstrap"),
  stiff = list(p, lambda = seq(0, 0.9, 0.1), smooth.df = 6),
  logs = list(p^3, smooth.log.pi0 = TRUE, smooth.df = 2.5),
  positive = list(p[1:300], lambda = 0.5, pfdr = TRUE),
  logit = list(p[1:300], transf = "logit", eps = 0.01),
  rough = list(p[1:300], pi0 = 0.99, adj = 0.5, trunc = FALSE, monotone = FALSE),
  rounded = list(round(p, 2), eps = 1e-3)
)
rows <- lapply(names(cases), function(case) {
  found <- do.call(qvalue::qvalue, cases[[case]])
  ranks <- ceiling(length(found$pvalues) * c(1e-5, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 1))
  row <- order(found$pvalues)[ranks]
  data.frame(case, row, pi0 = found$pi0, q = found$qvalues[row], lfdr = found$lfdr[row])
})
write.csv(do.call(rbind, rows), "tests/data/qvalue.csv", row.names = FALSE, quote = FALSE)
