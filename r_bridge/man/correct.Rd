\name{correct}
\alias{correct}
\alias{block_bh}
\alias{adaptive_block_bh}
\alias{adaptive_block_bonferroni}
\alias{leave_out_bh}
\alias{leave_out_bonferroni}
\alias{trimmed_bh}
\alias{adaptive_trimmed_bh}
\title{Correct P-Values That Come in Independent Blocks}
\description{
Controls the false discovery rate (FDR) or the familywise error rate (FWER) when tests may
depend on each other inside a block, and blocks are independent.
}
\usage{
correct(p, blocks = NULL, method = "adaptive_block_bh", alpha = 0.05, lambda = 0.5, ...)

block_bh(p, blocks = NULL, alpha = 0.05, ...)
adaptive_block_bh(p, blocks = NULL, alpha = 0.05, ...)
adaptive_block_bonferroni(p, blocks = NULL, alpha = 0.05, ...)
leave_out_bh(p, blocks = NULL, alpha = 0.05, ...)
leave_out_bonferroni(p, blocks = NULL, alpha = 0.05, ...)
trimmed_bh(p, blocks = NULL, alpha = 0.05, ...)
adaptive_trimmed_bh(p, blocks = NULL, alpha = 0.05, ...)
}
\arguments{
\item{p}{A numeric vector or array; a matrix or data frame with one block to a row; a list with
  one block to an element; a sparse \pkg{Matrix}, in which an absent entry is a test with p = 1;
  or a formula such as \code{pvalue ~ gene}, or \code{pvalue ~ gene | tissue} to correct each
  tissue by itself. Missing values are left out of every count, but for their block's size in
  \code{"stagewise_dtu"}, and in \code{"stagewise"} with \code{block_p}. The table may come first, as in
  \code{df |> correct(pvalue ~ gene)}. An \code{Rle}, \code{NumericList} or \code{DataFrame} is read
  as a vector, list or data frame, and comes back as it went in. A \pkg{limma} fit gives its
  \code{p.value} matrix and its effects; an intercept among other columns is left out, with a
  warning. After \code{diffSplice}, its genes are the blocks. A result of \pkg{DESeq2} or \pkg{edgeR},
  or any table with the usual names, gives its raw p-values and effects. So does a named list with
  one for each contrast, whose rows are matched by name and are the blocks.}
\item{blocks}{One label for each test: a factor, character, integer or double vector, or a list
  or data frame of several. For a matrix, one for each row will do. See also \code{\link{blocks_from_windows}}.}
\item{method}{A name from \code{\link{blockmt_methods}()}, in any letter case.}
\item{alpha}{The level of the error rate.}
\item{lambda}{P-values above this are counted to estimate the number of true nulls.
  \code{"paper"} takes the smallest value that the paper's own proof covers.}
\item{...}{Further named arguments:
  \describe{
    \item{\code{data}}{the data frame, \code{DataFrame} or \code{GRanges} for a formula.}
    \item{\code{by}}{labels of families, in any form that \code{blocks} takes. For a matrix,
      one for each column will do too. Each family is corrected by itself; see \code{\link{family_table}}.}
    \item{\code{n}}{the number of tests, when only the p-values below a cut-off were kept. For
      \code{block_bh} and \code{trimmed_bh}, that cut-off must have been fixed in advance.}
    \item{\code{n0}}{a known number of true nulls, to replace the estimate.}
    \item{\code{neighbors}}{\code{TRUE} lets touching blocks depend on each other; for
      \code{block_bh} and the trimmed methods, with blocks from \code{\link{blocks_from_windows}} and its kin.}
    \item{\code{weights}}{prior weights for \code{"BH"}, \code{"BY"}, \code{"bonferroni"},
      \code{"block_bh"}, \code{"block_by"} and \code{"trimmed_bh"}; they are rescaled to mean 1.}
    \item{\code{combine}}{for \code{"stagewise"}, \code{"stagewise_dtu"} and \code{"tree_bh"}: how a
      block's p-value is made. \code{"simes"}, \code{"bonferroni"}, \code{"cauchy"}, \code{"fisher"}
      or \code{"stouffer"}.}
    \item{\code{covariate}}{numbers or categories to learn weights from, which the result then holds
      as \code{weights}: one for each test, or a vector named by the blocks' labels. It must be
      independent of a true null's p-value, as a mean expression (\code{fit$Amean}), a mean count or
      an allele frequency is. limma's \code{sigma}, an F statistic or a largest effect never is, nor
      is a variance with moderated t-tests on few samples.}
    \item{\code{block_p}}{in place of that, the blocks' own p-values: a vector or list named by their labels,
      one value for each row of a matrix, or a column that repeats it for each test.}
    \item{\code{effect}}{each test's estimated effect. It changes no decision; see
      \code{\link{effects.blockmt_result}}.}
    \item{\code{se}}{the effects' standard errors; by default they come from the p-values.}
    \item{\code{df}}{their degrees of freedom, for t-tests.}
    \item{\code{scale}}{\code{"p"}, \code{"log"} or \code{"neglog10"}; adjusted values come back
      on the same scale. With \code{"z"}, \code{p} holds signed z-statistics, which are tested
      two-sided, and adjusted values are plain p-values.}
    \item{\code{nan_policy}}{\code{"raise"} refuses missing p-values.}
    \item{\code{adjusted}}{\code{FALSE} gives decisions only.}
    \item{\code{threads}}{the most threads to use.}
  }}
}
\details{
\code{block_bh} controls the FDR under any dependence inside blocks. It rejects a subset of what
BH rejects, so its fair rival is BY. \code{adaptive_block_bh} estimates the number of true nulls,
and needs positive dependence inside blocks. \code{adaptive_block_bonferroni} controls the FWER
under any dependence inside blocks.

\code{trimmed_bh} controls the FDR under any dependence inside blocks, and finds nearly all that BH
does. \code{adaptive_trimmed_bh} also estimates the number of true nulls. Both follow an argument of
Nguyen and Fithian (arXiv 2506.24126).

\code{leave_out_bh} and \code{leave_out_bonferroni} reject all that the adaptive procedures
reject, under the same assumptions. They extend the paper, as does the use of any \code{lambda}
below the paper's bound. These and the trimmed methods are not peer reviewed; their proofs are on
the manual's page \emph{Theory}.

The guarantee says whether it covers the list of blocks, such as genes. Methods that count tests
do not; the paper's methods and \code{"stagewise"} do, and \code{"tree_bh"} in a weaker sense.

Errors have the class \code{blockmt_error}, and warnings the class \code{blockmt_warning}.
}
\value{A \code{\link{blockmt_result}}.}
\references{
Guo, W. and Sarkar, S. Adaptive controls of FWER and FDR under block dependence.
\doi{10.1016/j.jspi.2018.03.008}
}
\note{
A number may be an \code{integer64}. Long vectors are read where they lie, and are never modified.
The packages of Bioconductor load only when you pass one of their objects. A limma fit whose only
coefficient is the intercept is corrected, with a warning.
}
\examples{
if (blockmt_available()) {
  tests <- data.frame(
    pvalue = c(0.001, 0.02, 0.9, 0.012, 0.6, 0.04, 0.3, 0.7),
    gene = c("a", "a", "a", "b", "b", "c", "d", "d")
  )
  print(correct(pvalue ~ gene, data = tests))
  leave_out_bh(tests$pvalue, tests$gene)$adjusted
}
}
