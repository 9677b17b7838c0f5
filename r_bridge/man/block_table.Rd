\name{block_table}
\alias{block_table}
\title{One Row for Each Block}
\description{
Lists the blocks of a result, such as genes, with their strongest test and their rejections.
It runs the correction again, so it needs Python, also for a result from \code{readRDS}.
}
\usage{
block_table(result)
}
\arguments{
\item{result}{A result of \code{\link{correct}} that has blocks.}
}
\section{Not every method covers the list of blocks}{
The blocks that hold a rejection have a guarantee only where \code{covers_blocks} is true in
\code{\link{blockmt_methods}()}. After \code{"BH"}, the trimmed methods or \code{"leave_out_bh"},
half of them can hold a false rejection while the FDR over tests is 5\%.
}
\value{
A data frame. The labels of the family and block come first, as you gave them.
\item{size}{The tests that are not missing.}
\item{lead}{The test with the smallest p-value: its name if \code{p} has distinct names, or else its
  position in \code{p}, from 1. Where rows are the blocks it is the column, and where a list's
  elements are, the name or position within the element.}
\item{p_min, p_adjusted}{The smallest p-value and adjusted p-value.}
\item{threshold}{The block's cut-off; \code{NA} where it differs by test.}
\item{n_rejected}{The rejected tests.}
\item{first_position, last_position, lead_position}{For blocks along a genome: of the tests that
  have a p-value, and of the lead. They come last.}
\item{simes, q_value, selected, block_p}{After a method that selects blocks first: Simes' value, the
  block's adjusted value, whether it is selected, and the p-value that it was selected by.}
}
\examples{
if (blockmt_available()) {
  block_table(correct(c(0.001, 0.02, 0.012, 0.6), c("a", "a", "b", "b"), "stagewise"))
}
}
