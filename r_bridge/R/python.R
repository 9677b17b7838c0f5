# Which Python reticulate starts, and what to advise when it will not do.

own_environment <- function() file.path(path.expand(reticulate::virtualenv_root()), "r-blockmt")

own_python <- function() {
  inside <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(own_environment(), inside)
}

# What the user has asked for by name. A ./.venv or VIRTUAL_ENV is only something reticulate finds.
user_choice <- function() {
  variables <- c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV")
  # reticulate has no public way to tell whether use_python() was called.
  required <- get0(".globals", asNamespace("reticulate"))[["required_python_version"]]
  c(variables[nzchar(Sys.getenv(variables))], if (!is.null(required)) "use_python() or its kin")
}

# Whether the user has asked for an environment that reticulate has yet to fetch.
awaits_download <- function() {
  if (reticulate::py_available()) {
    return(FALSE)
  }
  declared <- get0("py_require", asNamespace("reticulate"), inherits = FALSE)
  wanted <- !is.null(declared) && any(grepl("blockmt", declared()$packages, fixed = TRUE))
  Sys.getenv("RETICULATE_PYTHON") == "managed" || (wanted && !length(user_choice()))
}

# Each version of reticulate has its own way to fetch a Python, and none of those has blockmt.
startup_variables <- function() {
  if (reticulate::py_available() || awaits_download()) {
    return(character())
  }
  offline <- c(
    RETICULATE_USE_MANAGED_VENV = "no", RETICULATE_AUTOCREATE_PACKAGE_VENV = "false",
    RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_AUTOCONFIGURE = "FALSE"
  )
  if (length(user_choice())) {
    return(offline)
  }
  if (file.exists(own_python())) {
    return(c(offline, RETICULATE_PYTHON = own_python()))
  }
  c(offline, miniconda_fallback())
}

# Version 1.28 fills a Miniconda that lacks its environment, unless it has a fallback.
miniconda_fallback <- function() {
  conda <- reticulate::miniconda_path()
  bare <- dir.exists(conda) && !dir.exists(file.path(conda, "envs", "r-reticulate"))
  old <- utils::packageVersion("reticulate") < "1.31"
  if (bare && old && !nzchar(Sys.getenv("RETICULATE_PYTHON_FALLBACK"))) {
    c(RETICULATE_PYTHON_FALLBACK = unname(Sys.which("python3")))
  }
}

with_variables <- function(values, code) {
  if (length(values)) {
    before <- Sys.getenv(names(values), NA, names = TRUE)
    on.exit({
      Sys.unsetenv(names(values))
      if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
    })
    do.call(Sys.setenv, as.list(values))
  }
  code
}

start_python <- function(call) {
  tryCatch(
    with_variables(startup_variables(), reticulate::py_config()$python),
    error = function(e) {
      abort_setup(paste("Python could not be started:", conditionMessage(e)), call)
    }
  )
}

# `python` is the one in use, if any started.
abort_setup <- function(problem, call, python = NULL) {
  folder <- function(file) normalizePath(dirname(file), mustWork = FALSE)
  choice <- user_choice()
  other <- if (is.null(python)) length(choice) > 0 else folder(python) != folder(own_python())
  tried <- c(python, Filter(nzchar, Sys.getenv("RETICULATE_PYTHON")), if (!other) own_python())
  too_old <- if (length(tried)) reticulate_too_old(python_facts(tried[1])$version)
  advice <- if (!is.null(too_old)) {
    paste0(too_old, ".")
  } else if (other && file.exists(own_python())) {
    paste0(
      "The environment that install_blockmt() made is ", own_environment(), ", but ",
      if (length(choice)) {
        paste(choice[1], "chose another Python. Restart R without that setting.")
      } else {
        "another Python was running already. Restart R and call blockmt_available() first."
      }
    )
  } else {
    paste0(
      "Run blockmt::install_blockmt(), then restart R. Unless this package came from git, give ",
      "it blockmt's folder, wheel or git URL.\nOr set RETICULATE_PYTHON to a Python that has ",
      "blockmt ", utils::packageVersion("blockmt"), "."
    )
  }
  abort(paste0(problem, "\n", advice), "setup_error", call)
}
