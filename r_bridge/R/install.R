# pip wants a URL where git also takes a path, or user@host:path.
as_git_url <- function(place) {
  if (file.exists(place)) {
    place <- sub("^/*", "file:///", utils::URLencode(normalizePath(place, "/")))
  } else if (!grepl("://", place, fixed = TRUE)) {
    place <- paste0("ssh://", sub(":/?", "/", place))
  }
  sub("^(git\\+)?", "git+", place)
}

# The checkout around a local R package. remotes and renv record its Url, and pak its PkgRef.
local_source <- function(field) {
  folders <- file.path(c(field("Url"), sub("^(.*=)?local::", "", field("PkgRef"))), "..")
  normalizePath(folders[file.exists(file.path(folders, "pyproject.toml"))])
}

git_source <- function(field, type) {
  if (type %in% c("github", "gitlab")) {
    host <- sub("^(https?://)?(api[.])?([^/]+).*", "\\3", c(field("Host"), paste0(type, ".com"))[1])
    place <- sprintf("https://%s/%s/%s", host, field("Username"), field("Repo"))
    return(sprintf("%s@%s", as_git_url(place), field("Sha")))
  }
  if (type %in% c("xgit", "git2r", "git")) { # renv records no commit, and perhaps no branch
    commit <- utils::head(c(field("Sha"), field("Ref")), 1)
    return(paste(c(as_git_url(field("Url")), commit), collapse = "@"))
  }
  # r-universe records no type. pak adds one, and may put the version in place of the commit.
  commit <- grep("^[0-9a-f]{40}$", field("Sha"), value = TRUE)
  if (length(field("Url"))) sprintf("%s@%s", as_git_url(field("Url")), commit)
}

# Where this R package was installed from, as remotes, pak, renv and r-universe record it.
own_source <- function(call, record = utils::packageDescription("blockmt")) {
  field <- function(name) Filter(nzchar, record[[paste0("Remote", name)]])
  type <- tolower(c(field("Type"), "")[1])
  found <- if (type == "local") local_source(field) else git_source(field, type)
  if (!length(found)) {
    abort(paste(
      "this R package was not installed from a git repository, so give the source:",
      "the path of blockmt's folder or wheel, or its git URL"
    ), "value_error", call)
  }
  found[1]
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
  python <- suitable_python(if (missing(python)) python_candidates() else python, call)
  other <- !identical(python_facts(own_python()), python_facts(python))
  afresh <- other && file.exists(file.path(own_environment(), "pyvenv.cfg"))
  if (afresh) {
    message("Making ", own_environment(), " afresh, with ", python)
  }
  run_installer(c(python, "-m", "venv", if (afresh) "--clear", own_environment()), call)
  pip <- function(...) run_installer(c(own_python(), "-m", "pip", ...), call)
  pip("wheel", "--no-deps", "--wheel-dir", built, source)
  wheel <- list.files(built, "[.]whl$", full.names = TRUE)
  pip("install", wheel)
  pip("install", "--force-reinstall", "--no-deps", wheel) # another commit may have the same version
  invisible(own_python())
}
