library(testthat)
library(blockmt)

test_check("blockmt")
