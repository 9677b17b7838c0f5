files <- list.files(c("r_bridge", "blockmt", "benchmarks", "scripts", "tests"), "[.]R$",
  recursive = TRUE, full.names = TRUE
)
# R CMD check covers object usage, with the whole package in view.
linters <- lintr::linters_with_defaults(lintr::line_length_linter(100), object_usage_linter = NULL)
found <- Filter(length, lapply(files, lintr::lint, linters = linters, parse_settings = FALSE))
invisible(lapply(found, print))
quit(status = length(found) > 0)
