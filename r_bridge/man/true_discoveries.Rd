\name{true_discoveries}
\alias{true_discoveries}
\alias{print.blockmt_bounds}
\title{How Many Are Real, in Sets Picked After Looking}
\description{
With probability \code{1 - alpha}, the bounds hold for all sets at once, however they were picked.
Without blocks they count tests, which must be independent or positively dependent. With blocks
they count those that a set touches and that have an effect in any test. Blocks must be independent,
and nothing is assumed inside them.
}
\usage{
true_discoveries(p, chosen, blocks = NULL, alpha = 0.05, ..., data = NULL)
}
\arguments{
\item{p, blocks, data}{As in \code{\link{correct}}, so the rows of a matrix are blocks. Give every
test that was made. With a formula, \code{chosen} may use the columns of \code{data}.}
\item{chosen}{A logical mask; a label for each test; a table with a mask in each column; or a list
of sets. \code{NA} is not chosen. In a list, a set is a mask or its members: labels of
\code{blocks} if given, else names or positions of \code{p} or its rows. Unknown names are left
out, with a warning.}
\item{alpha}{The chance that any bound is wrong.}
\item{...}{\code{scale}, \code{nan_policy} or \code{threads}, as in \code{\link{correct}}.}
}
\value{
A data frame with \code{set}, \code{n_chosen}, \code{true_at_least} and \code{fdp_at_most}, the share
that may be false. With blocks, those count an effect in any test, chosen or not; so there is also
\code{chosen_true_at_least}, the blocks in which a chosen test has one. It is the column for a claim
about one contrast. Its attribute \code{note} is the guarantee.
}
\references{
Goeman, Meijer, Krebs and Solari (2019). Simultaneous control of all false discovery proportions in
large-scale multiple hypothesis testing. \emph{Biometrika} 106(4), 841--856.
}
\examples{
if (blockmt_available()) {
  p <- c(a = 0.001, b = 0.015, c = 0.018, d = 0.3, e = 0.6, f = 0.9)
  true_discoveries(p, list(small = p < 0.05, pathway = c("b", "c", "f")))
}
}
