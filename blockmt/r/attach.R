# Loads the R package's sources without installing them, with `serve` as their back end.
function(folder, serve) {
  internal <- new.env(parent = asNamespace("graphics"))
  for (file in list.files(file.path(folder, "R"), "[.]R$", full.names = TRUE)) {
    sys.source(file, internal)
  }
  internal$state$backend <- serve
  namespace <- parseNamespaceFile(basename(folder), dirname(folder))
  for (row in seq_len(nrow(namespace$S3methods))) {
    method <- namespace$S3methods[row, 1:2]
    registerS3method(method[1], method[2], internal[[paste(method, collapse = ".")]], baseenv())
  }
  # An installed copy of the package would start reticulate, which hangs or aborts under rpy2.
  hand_over <- function(...) assign("backend", serve, asNamespace("blockmt")$state)
  setHook(packageEvent("blockmt", "onLoad"), hand_over, "replace")
  if (isNamespaceLoaded("blockmt")) {
    hand_over()
  }
  if ("blockmt" %in% search()) {
    detach("blockmt", character.only = TRUE)
  }
  attach(mget(namespace$exports, internal), name = "blockmt", warn.conflicts = FALSE)
  invisible()
}
