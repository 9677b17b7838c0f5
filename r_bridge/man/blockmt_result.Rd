\name{blockmt_result}
\alias{blockmt_result}
\alias{print.blockmt_result}
\alias{summary.blockmt_result}
\alias{print.summary.blockmt_result}
\alias{as.data.frame.blockmt_result}
\alias{plot.blockmt_result}
\alias{$.blockmt_result}
\alias{tidy.blockmt_result}
\alias{glance.blockmt_result}
\alias{family_table}
\title{The Result of a Correction}
\description{
\code{summary} counts discoveries at several levels, \code{as.data.frame} gives one row for each
test, and \code{plot} draws the p-value histogram and the discoveries against the level.
\code{family_table} gives one row for each family of \code{by}, and \code{\link{block_table}} one for
each block.

With \pkg{generics} or \pkg{broom}, \code{tidy} gives a row for each test, with \code{term} if
\code{p} has names, its labels, \code{p.value}, \code{adj.p.value} and \code{reject}; with effects, also
\code{estimate}, and the hits' \code{direction}, \code{conf.low} and \code{conf.high}. \code{glance}
gives the settings and counts as one row, with the same columns for every method.
}
\usage{
\method{print}{blockmt_result}(x, ...)
\method{summary}{blockmt_result}(object, ...)
\method{as.data.frame}{blockmt_result}(x, row.names = NULL, optional = FALSE, ...)
\method{plot}{blockmt_result}(x, ..., kind = c("overview", "volcano", "manhattan"))
\method{tidy}{blockmt_result}(x, ...)
\method{glance}{blockmt_result}(x, ...)
family_table(result)
}
\arguments{
\item{x, object, result}{A result of \code{\link{correct}}.}
\item{row.names}{Row names; by default the names of \code{p}, if they are distinct.}
\item{kind}{\code{"volcano"} draws the effects against the p-values, in a panel for each family or
  column. \code{"manhattan"} draws blocks along a genome, and names the strongest loci by the names
  of \code{p}, or else by position.}
\item{optional, ...}{Not used.}
}
\section{Components}{
They have the same names as in Python, and are \code{NULL} where they have no single value.
\describe{
\item{\code{reject}, \code{adjusted}}{Decisions and adjusted values in the form of \code{p},
  missing where it is. In a sparse result an absent adjusted value means 1, although
  \pkg{Matrix} reads it as 0: decide by \code{reject}.}
\item{\code{method}, \code{alpha}, \code{lam}, \code{scale}}{The settings used.
  \code{lambda} is the same as \code{lam}.}
\item{\code{n_tests}, \code{n_blocks}, \code{n_rejected}, \code{n_rejected_blocks}}{Counts.}
\item{\code{n0}, \code{pi0}}{The number and share of true nulls; \code{pi0} can exceed 1.}
\item{\code{threshold}}{The cut-off: a test is rejected exactly if it is this extreme or more.}
\item{\code{guarantee}}{The error rate that is controlled, and what is assumed.}
\item{\code{n_selected_blocks}}{For \code{"tree_bh"} and \code{"stagewise"}.}
\item{\code{n_families}, \code{families}}{With \code{by}, where the counts are totals.}
\item{\code{n_up}, \code{n_down}, \code{n_holding_zero}, \code{interval_guarantee}}{With effects:
  the hits in each direction, those whose interval holds 0, and what holds for the intervals.}
\item{\code{effect}, \code{direction}, \code{lower}, \code{upper}}{With effects, in the form of
  \code{p}. The last three are missing but for the hits, and a direction is -1 or 1.}
\item{\code{warnings}}{Those that were given.}
\item{\code{p}, \code{blocks}, \code{by}}{The input.}
}
}
\examples{
if (blockmt_available()) {
  set.seed(1)
  result <- correct(matrix(runif(600)^2, ncol = 3))
  print(summary(result))
  plot(result)
  head(as.data.frame(result))
}
}
