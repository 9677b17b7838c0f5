# pip wants a URL where git also takes a path, or user@host:path.
as_git_url <- function(place) {
  if (file.exists(place)) {
    place <- sub("^/*", "file:///", utils::URLencode(normalizePath(place, "/")))
  } else if (!grepl("://", place, fixed = TRUE)) {
    place <- paste0("ssh://", sub(":/?", "/", place))
  }
  sub("^(git\\+)?", "git+", place)
}

# Where this R package was installed from, as remotes, pak and renv record it.
own_source <- function(call, record = utils::packageDescription("blockmt")) {
  field <- function(name) record[[paste0("Remote", name)]]
  type <- c(field("Type"), "")[1]
  if (type == "local" && file.exists(file.path(c(field("Url"), "")[1], "..", "pyproject.toml"))) {
    return(normalizePath(file.path(field("Url"), "..")))
  }
  place <- if (type %in% c("github", "gitlab")) {
    host <- sub("^(https?://)?(api[.])?([^/]+).*", "\\3", c(field("Host"), paste0(type, ".com"))[1])
    sprintf("https://%s/%s/%s", host, field("Username"), field("Repo"))
  } else if (type %in% c("xgit", "git2r", "git")) {
    field("Url")
  }
  if (is.null(place) || is.null(field("Sha"))) {
    abort(paste(
      "this R package was not installed from a git repository, so give the source:",
      "the path of blockmt's folder or wheel, or its git URL"
    ), "value_error", call)
  }
  paste0(as_git_url(place), "@", field("Sha"))
}

checked_source <- function(source, call) {
  if (!is.character(source) || length(source) != 1 || is.na(source)) {
    abort("source must be one path or git URL", "type_error", call)
  }
  if (file.exists(source)) {
    return(normalizePath(source))
  }
  if (grepl("^https?://.*[.]whl$", source)) {
    return(source)
  }
  if (!grepl("^(git\\+)?(https?|ssh|file)://|^[^/@ ]+@[^/: ]+:", source)) {
    # pip would look any other text up on an index, where it may name someone else's package.
    problem <- sprintf("source must be a path or git URL, and '%s' is neither", source)
    abort(problem, "value_error", call)
  }
  as_git_url(source)
}

# On Windows, python3 is usually missing, or only opens the Store.
usable_python <- function(python) {
  usable <- function(paths) paths[nzchar(paths) & !grepl("WindowsApps", paths, fixed = TRUE)]
  unname(c(usable(python), usable(Sys.which(c("python", "py"))), python)[1])
}

run_installer <- function(words, call) {
  status <- if (!nzchar(words[1])) {
    1
  } else if (.Platform$OS.type == "windows") {
    system2(words[1], shQuote(words[-1]))
  } else { # unlike system2(), a pipe lets R see a Ctrl-C too
    close(pipe(paste(shQuote(words), collapse = " "), "w"))
  }
  check_interrupt()
  if (status != 0) {
    abort(paste(
      "the installation failed; see the messages above. It needs Python 3.11 or later with venv,",
      "which the argument `python` can name. Any source but a wheel also needs a C compiler and",
      "Python's headers, and a git URL needs git"
    ), "setup_error", call)
  }
}

install_blockmt <- function(source = NULL, python = Sys.which("python3")) {
  call <- sys.call()
  source <- if (is.null(source)) own_source(call) else checked_source(source, call)
  # R puts the system's library folders first, where another Python's library may be waiting.
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  folders <- strsplit(libraries, ":", fixed = TRUE)[[1]]
  Sys.setenv(LD_LIBRARY_PATH = paste(folders[!grepl("^(/usr)?/lib", folders)], collapse = ":"))
  built <- tempfile("blockmt")
  on.exit({
    Sys.setenv(LD_LIBRARY_PATH = libraries)
    unlink(built, recursive = TRUE)
  })
  python <- if (missing(python)) usable_python(python) else python
  run_installer(c(python, "-m", "venv", own_environment()), call)
  pip <- function(...) run_installer(c(own_python(), "-m", "pip", ...), call)
  pip("wheel", "--no-deps", "--wheel-dir", built, source)
  wheel <- list.files(built, "[.]whl$", full.names = TRUE)
  pip("install", wheel, "scipy")
  pip("install", "--force-reinstall", "--no-deps", wheel) # another commit may have the same version
  invisible(own_python())
}
