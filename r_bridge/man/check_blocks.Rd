\name{check_blocks}
\alias{check_blocks}
\title{Error Rates Under the Dependence in Your Own Data}
\description{
Simulates tests that are correlated as the rows of \code{samples} are. They never see the
real effects, so you may choose a method by them. They are evidence and not proof.
}
\usage{
check_blocks(samples, blocks = NULL, design = NULL, contrasts = NULL, methods = NULL,
             nulls = c(1, 0.9, 0.5), effect = 3, alpha = 0.05, repetitions = 1000,
             seed = 0, ..., sides = 2, lambda = NULL, mask = NULL)
}
\arguments{
\item{samples}{A matrix with a row for each test and a column for each sample, an
  \code{ExpressionSet}, a \code{SummarizedExperiment} (its first assay named like
  \code{logcounts} or \code{vst}, or else its first), a limma \code{EList} or a \code{SnpMatrix}.
  Missing values take their row's mean, and constant rows are left out. Give counts as normalised
  logarithms, since library sizes look like a batch effect. Or a list or an array of images, with the
  samples along its first or last dimension.}
\item{mask}{\code{TRUE} for the pixels that are tested, with the \code{dim} of one image.}
\item{blocks}{A label for each row or pixel. Without it, each is a block.}
\item{design}{A label for each sample, a model matrix, a data frame, or a formula in the object's
  own table of samples. It is regressed out first, together with each row's mean. It must include
  the tested variable, or real effects pass for dependence. An \code{EList}
  may bring its own.}
\item{contrasts}{If each row has several tests, their correlation matrix, such as
  \code{cov2cor(fit$cov.coefficients)} after \code{contrasts.fit}.}
\item{methods}{Names from \code{\link{blockmt_methods}()}; by default, six FDR methods.}
\item{nulls, effect}{Shares of the blocks that have no effect. The others have \code{effect} added
  to the z-statistic of all their tests.}
\item{alpha, repetitions}{The level, and the number of simulated studies.}
\item{seed}{Fixes the result; \code{set.seed} does not. \code{NULL} draws a fresh one.}
\item{...}{\code{neighbors}, as in \code{\link{correct}}, or \code{verbose}.}
\item{sides}{1 for one-sided tests, which suffer more from a batch effect, or 2.}
\item{lambda}{One value or several for the adaptive methods; by default 0.5. One as low as
  \code{alpha} often withstands a batch effect.}
}
\value{
A data frame with each method's \code{fdr}, \code{fwer}, \code{power} and \code{overall_fdr}, and
their standard errors. \code{fdp_95} is the 95th percentile of the share of false rejections in one
study. \code{exceeds} is true where an error rate that the method promises lies more than three
standard errors above \code{alpha}. \code{lam} is the \code{lambda} used, if any.
}
\examples{
if (blockmt_available()) {
  batch <- matrix(rnorm(300 * 20), 300) + rep(1.5 * rnorm(20), each = 300)
  check_blocks(batch, rep(1:100, each = 3), nulls = 0.9, repetitions = 200)
}
}
