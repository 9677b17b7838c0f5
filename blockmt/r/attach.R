# Loads the R package's sources without installing them, with `serve` as their back end.
function(folder, serve) {
  internal <- new.env(parent = asNamespace("graphics"))
  for (file in list.files(file.path(folder, "R"), "[.]R$", full.names = TRUE)) {
    sys.source(file, internal)
  }
  internal$state$backend <- serve
  namespace <- parseNamespaceFile(basename(folder), dirname(folder))
  apply(namespace$S3methods, 1, function(row) {
    method <- internal[[if (is.na(row[3])) paste(row[1:2], collapse = ".") else row[3]]]
    home <- if (is.na(row[4])) "stats" else row[4] # of a generic whose package may load later
    register <- function(...) registerS3method(row[1], row[2], method, asNamespace(home))
    if (!is.na(row[4])) {
      setHook(packageEvent(home, "onLoad"), register)
    }
    if (isNamespaceLoaded(home)) {
      register()
    }
  })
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
