\name{compare_methods}
\alias{compare_methods}
\alias{print.blockmt_comparison}
\title{Several Methods Side by Side}
\description{
Choose the method before looking: taking the one that rejects most voids every guarantee.
}
\usage{
compare_methods(p, blocks = NULL, methods = NULL, alpha = 0.05, lambda = 0.5, ...,
                weights = NULL, by = NULL, data = NULL, block_p = NULL, covariate = NULL)
}
\arguments{
\item{p, blocks, alpha, lambda, weights, by, data, block_p, covariate}{As in \code{\link{correct}}.}
\item{methods}{Names from \code{\link{blockmt_methods}()}; by default, all that apply.}
\item{...}{\code{n}, \code{neighbors}, \code{combine}, \code{scale} or \code{threads}, as in \code{\link{correct}}.}
}
\value{
A data frame with each method's error rate, assumption, estimated share of true nulls, rejected
tests and blocks, and whether its guarantee covers the list of blocks.
}
\examples{
if (blockmt_available()) {
  compare_methods(rbind(c(0.001, 0.02), c(0.012, 0.6)), methods = c("BH", "block_bh"))
}
}
