test_that("the Python package comes from where the R package did", {
  source_of <- function(...) {
    record <- list(Sha = "abc", ...)
    own_source <- get("own_source", environment(install_blockmt))
    own_source(NULL, stats::setNames(record, paste0("Remote", names(record))))
  }
  hosted <- function(...) source_of(Username = "lab", Repo = "blockmt", ...)
  expected <- "git+https://example.org/lab/blockmt@abc"
  expect_identical(hosted(Type = "github", Host = "api.example.org"), expected)
  expect_identical(hosted(Type = "gitlab", Host = "https://example.org/api/v4"), expected)
  expect_identical(source_of(Type = "git2r", Url = "https://example.org/lab/blockmt"), expected)
  expect_identical(
    source_of(Type = "xgit", Url = "git@example.org:lab/blockmt.git"),
    "git+ssh://git@example.org/lab/blockmt.git@abc"
  )
  expect_match(source_of(Type = "xgit", Url = tempdir()), "^git[+]file:///[^/].*@abc$")
  expect_error(source_of(), "give the source", class = "blockmt_value_error")
})

internal <- function(name) get(name, environment(install_blockmt))

test_that("so it does after renv, r-universe and pak", {
  source_of <- function(...) {
    internal("own_source")(NULL, stats::setNames(list(...), paste0("Remote", names(list(...)))))
  }
  url <- "https://example.org/lab/blockmt"
  expect_identical(source_of(Type = "git", Url = url, Ref = ""), paste0("git+", url))
  expect_identical(source_of(Type = "git", Url = url, Ref = "v1"), paste0("git+", url, "@v1"))
  commit <- strrep("ab", 20)
  expect_identical(source_of(Url = url, Sha = commit), paste0("git+", url, "@", commit))
  expect_error(source_of(Type = "standard", Url = url, Sha = "0.4.0"), "give the source")
  checkout <- tempfile()
  dir.create(file.path(checkout, "r_bridge"), recursive = TRUE)
  file.create(file.path(checkout, "pyproject.toml"))
  reference <- paste0("local::", checkout, "/r_bridge")
  expect_identical(source_of(Type = "local", PkgRef = reference), normalizePath(checkout))
})

test_that("a Python that is too old is passed over, and one too new names reticulate", {
  skip_on_os("windows")
  stand_in <- function(version) {
    writeLines(c("#!/bin/sh", paste("echo", version), "echo /somewhere"), file <- tempfile())
    Sys.chmod(file)
    file
  }
  old <- stand_in("3.9")
  good <- stand_in("3.11")
  expect_identical(internal("suitable_python")(c("no-python", old, good), NULL), good)
  expect_error(internal("suitable_python")(old, NULL), "3.11 or later, but .* is 3.9")
  advice <- function(...) do.call(internal("reticulate_too_old"), lapply(c(...), numeric_version))
  expect_match(advice("3.12", "1.32"), "update reticulate")
  expect_match(advice("3.13", "1.39"), "reticulate 1.40 or later")
  expect_null(c(advice("3.11", "1.28"), advice("3.12", "1.33"), advice("3.14", "1.40")))
})
