# Writes p_adjust.csv. Run from the project root: Rscript tests/data/make_p_adjust.R
set.seed(1)
p <- sample(c(runif(30)^6, round(runif(15), 1), 0, 1, 1e-300, 0.01, 0.01, NA))
columns <- list(p = p)
for (method in setdiff(p.adjust.methods, "fdr")) {
  columns[[method]] <- p.adjust(p, method)
  columns[[paste0(method, "_500")]] <- p.adjust(p, method, n = 500)
}
# Hexadecimal keeps every bit.
exact <- as.data.frame(lapply(columns, function(column) sprintf("%a", column)))
write.csv(exact, "tests/data/p_adjust.csv", row.names = FALSE, quote = FALSE)
