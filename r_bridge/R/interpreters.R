# Which Python is new enough for blockmt, and old enough for the installed reticulate.

# A Mac's own python3 is too old, and R started from its Dock has no Homebrew on the PATH. On
# Windows, python3 is usually missing, or only opens the Store.
python_candidates <- function() {
  names <- c("python3", paste0("python3.", c(13, 12, 11, 14, 15)))
  folders <- c("/opt/homebrew/bin", "/usr/local/bin")
  found <- c(Sys.which(c(names, "python", "py")), t(outer(folders, names, file.path)))
  unique(unname(found[file.exists(found) & !grepl("WindowsApps", found, fixed = TRUE)]))
}

# Its version and where it is installed, or NULL if it does not run.
python_facts <- function(python) {
  code <- paste(
    "import os, sys; print('.'.join(map(str, sys.version_info[:2])));",
    "print(os.path.realpath(sys.base_prefix))"
  )
  said <- tryCatch(
    system2(python, c("-c", shQuote(code)), stdout = TRUE, stderr = FALSE),
    error = function(e) NULL, warning = function(w) NULL
  )
  if (length(said) == 2) list(version = numeric_version(said[1]), home = said[2])
}

# Why the installed reticulate cannot start a Python of this version, if so.
reticulate_too_old <- function(version, installed = utils::packageVersion("reticulate")) {
  needed <- if (isTRUE(version >= "3.13")) "1.40" else if (isTRUE(version >= "3.12")) "1.33"
  if (!is.null(needed) && installed < needed) {
    sprintf(paste(
      "Python %s needs reticulate %s or later, and this is %s; update reticulate with",
      'install.packages("reticulate"), then restart R'
    ), version, needed, installed)
  }
}

suitable_python <- function(candidates, call) {
  problem <- NULL
  for (python in candidates) {
    version <- python_facts(python)$version
    if (isTRUE(version >= "3.11")) {
      if (is.null(reticulate_too_old(version))) {
        return(python)
      }
      problem <- c(reticulate_too_old(version), problem)
    } else {
      found <- if (is.null(version)) "does not run" else paste("is", version)
      problem <- c(problem, paste("blockmt needs Python 3.11 or later, but", python, found))
    }
  }
  abort(paste0(
    c(problem, "blockmt needs Python 3.11 or later, and none was found")[1],
    ". The argument `python` can name another Python"
  ), "setup_error", call)
}
