# Installs the R package and its Python one, and runs the README's R example. For `make demo-r`.
if (file.access(.libPaths()[1], 2) != 0) {
  own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(own, recursive = TRUE, showWarnings = FALSE)
  .libPaths(own)
}
if (!requireNamespace("reticulate", quietly = TRUE)) {
  unchosen <- "@CRAN@" %in% getOption("repos")
  if (unchosen) chooseCRANmirror(ind = 1, local.only = TRUE)
  install.packages("reticulate")
}
options(warn = 2) # a failed installation is only a warning otherwise
install.packages("r_bridge", repos = NULL, type = "source")
options(warn = 0)
do.call(blockmt::install_blockmt, as.list(c(".", commandArgs(TRUE))))

readme <- readLines("README.md", encoding = "UTF-8")
start <- match("```r", readme)
end <- start + match("```", readme[-seq_len(start)])
source(exprs = parse(text = readme[(start + 1):(end - 1)]), echo = TRUE)
