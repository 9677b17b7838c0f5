# Rebuilds the example study. Run from the project root: Rscript scripts/make_leukemia.R
# Needs Bioconductor's ALL and limma (Debian: r-bioc-all, r-bioc-limma).
suppressPackageStartupMessages({
  library(ALL)
  library(limma)
})
data(ALL)

fusions <- c("BCR/ABL", "ALL1/AF4", "E2A/PBX1")
samples <- ALL[, startsWith(as.character(ALL$BT), "B") & ALL$mol.biol %in% c("NEG", fusions)]
group <- factor(samples$mol.biol, levels = c("NEG", fusions))
print(table(group))

# With NEG as the baseline, each other coefficient is one fusion against NEG.
fit <- eBayes(lmFit(samples, model.matrix(~group)))
study <- data.frame(
  probe = rep(rownames(fit), each = length(fusions)),
  contrast = fusions,
  log_fold_change = sprintf("%.4f", t(fit$coefficients[, -1])),
  pvalue = sprintf("%.15g", t(fit$p.value[, -1]))
)
output <- gzfile("blockmt/datasets/leukemia.csv.gz", "w", compression = 9)
write.csv(study, output, row.names = FALSE, quote = FALSE)
close(output)

level <- data.frame(probe = rownames(fit), mean = sprintf("%.6g", fit$Amean))
output <- gzfile("blockmt/datasets/leukemia_mean.csv.gz", "w", compression = 9)
write.csv(level, output, row.names = FALSE, quote = FALSE)
close(output)

spread <- data.frame(probe = rownames(fit), sd = sprintf("%.6g", apply(exprs(samples), 1, sd)))
output <- gzfile("blockmt/datasets/leukemia_sd.csv.gz", "w", compression = 9)
write.csv(spread, output, row.names = FALSE, quote = FALSE)
close(output)
