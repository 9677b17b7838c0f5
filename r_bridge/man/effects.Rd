\name{effects}
\alias{effects.blockmt_result}
\alias{confint.blockmt_result}
\alias{print.blockmt_effects}
\alias{decide_tests}
\title{Directions and Intervals of the Hits}
\description{
\code{effects} gives the table to publish: a row for each rejected test, with its effect, its
direction and an interval that allows for the selection. \code{confint} gives the intervals alone.
\code{decide_tests} gives \pkg{limma}'s matrix of -1, 0 and 1, as for \code{vennDiagram}.
}
\usage{
\method{effects}{blockmt_result}(object, ...)
\method{confint}{blockmt_result}(object, parm, level = 1 - object$alpha, ...)
decide_tests(result)
}
\arguments{
\item{object, result}{A result of \code{\link{correct}} with \code{effect}, or from a fit or tables
  that bring their own.}
\item{parm}{Rows to keep, by name or number.}
\item{level}{It follows from \code{alpha}, and any other is refused.}
\item{...}{Not used.}
}
\value{
\code{effects} gives a data frame with the columns \code{block}, \code{test}, \code{effect},
\code{direction}, \code{lower}, \code{upper}, \code{p} and \code{p_adjusted}, after any
\code{family}. The result's \code{interval_guarantee} says what holds for them.
}
\examples{
if (blockmt_available()) {
  p <- c(0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7)
  gene <- c("a", "a", "a", "b", "b", "c", "d", "d")
  effects(block_bh(p, gene, effect = c(2, 1, 0.1, -1.5, 0.2, 1, -0.5, 0.2)))
}
}
