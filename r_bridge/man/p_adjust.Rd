\name{p_adjust}
\alias{p_adjust}
\alias{estimate_n0}
\title{Adjust P-Values, and Estimate the Number of True Nulls}
\description{
\code{p_adjust} is a drop-in for \code{\link[stats]{p.adjust}} that also takes every block method.
Unlike \code{p.adjust}, it refuses text and values outside [0, 1]. A table may stand before or
after a formula: \code{p_adjust(p ~ gene, df, "block_bh")}.

\code{estimate_n0} gives (tests above \code{lambda} + largest block) / (1 - \code{lambda}). It is
not capped at the number of tests, because the guarantees would not survive that.
}
\usage{
p_adjust(p, method = stats::p.adjust.methods, n = length(p), blocks = NULL, ...,
         weights = NULL, data = NULL, by = NULL, pairwise = FALSE, block_p = NULL,
         covariate = NULL)

estimate_n0(p, blocks = NULL, lambda = 0.5, ..., data = NULL)
}
\arguments{
\item{p, blocks, lambda, weights, data, by, block_p, covariate, ...}{As in \code{\link{correct}}.}
\item{method}{A method of \code{p.adjust}, by default \code{"holm"}, or any other name from
  \code{\link{blockmt_methods}()}.}
\item{pairwise}{\code{p} is a square matrix, symmetric or with one triangle filled. Each pair
  counts once, and the result is a symmetric matrix with \code{NA} on its diagonal.}
\item{n}{The number of tests; by default, the p-values that are not missing.}
}
\value{
For the methods of \code{p.adjust}, a vector with the names of \code{p}; for the others, the form
of \code{p}. Bioconductor's containers always keep their form, and a \pkg{limma} fit gives a matrix.
\code{NA} and \code{NaN} stay as they are. \code{estimate_n0} returns one number.
}
\examples{
if (blockmt_available()) {
  p <- c(a = 0.001, b = 0.02, c = NA, d = 0.012, e = 0.6)
  print(p_adjust(p, "BH"))
  print(p_adjust(p, "block_bh", blocks = c(1, 1, 1, 2, 2)))
  estimate_n0(p, c(1, 1, 1, 2, 2))
}
}
