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
