\name{blocks_from_windows}
\alias{blocks_from_windows}
\alias{blocks_from_gaps}
\alias{blocks_from_intervals}
\alias{blocks_from_tiles}
\alias{blocks_from_sizes}
\alias{blocks_from_samples}
\alias{blocks_from_correlation}
\title{Build Block Labels}
\description{
Labels for genomic regions, image tiles or consecutive runs. The guarantees need independence
between blocks, and cutting a correlated stretch into pieces only approximates it;
\code{\link{check_blocks}} shows how well.
}
\usage{
blocks_from_windows(chromosome, position, width)
blocks_from_gaps(chromosome, position, gap)
blocks_from_intervals(chromosome, position, intervals, outside = NULL)
blocks_from_tiles(dim, tile)
blocks_from_sizes(sizes)
blocks_from_samples(samples, max_r2 = 0.2, reach = 500, chromosome = NULL,
                    design = NULL, position = NULL)
blocks_from_correlation(matrix, max_r2 = 0.2, chromosome = NULL, position = NULL)
}
\arguments{
\item{chromosome, position}{Where each test lies, counted from 1. \code{"chr1"} matches \code{1}.
  A \code{GRanges} stands for both, as in \code{blocks_from_windows(ranges, 1000)}; each test then
  lies at the \code{start} of its range, on either strand.}
\item{width}{A window is \code{position \%/\% width}.}
\item{gap}{A new block starts wherever neighbours lie further apart than this.}
\item{intervals}{A BED file, or a data frame of chromosome, start and end. An interval holds
  \code{start < position <= end}. Or a \code{GRanges}, whose ranges include their start; a data frame
  with its columns gives a warning. The lists of PLINK (\file{.blocks.det}), LAVA and gpart include
  their start too, and are known by their header. Intervals must not overlap.}
\item{outside}{Needed if a position is in no interval: \code{"nearest"} joins the nearest one,
  \code{"between"} makes each uncovered stretch a block, and \code{"drop"} labels the test
  \code{"<dropped>"}, which every correction leaves out.}
\item{dim, tile}{The dimensions of an image, and of a tile. Tiles at the far edges may be smaller.}
\item{sizes}{The number of tests in each consecutive block.}
\item{samples}{As in \code{\link{check_blocks}}, with the tests in order.}
\item{design}{What to regress out first, such as ancestry or batches, as in
  \code{\link{check_blocks}}. The tests must allow for the same.}
\item{matrix}{The correlations r of tests in order, dense or sparse. Give the square root of a matrix
  of squared correlations.}
\item{max_r2, reach}{Two tests at most \code{reach} rows apart, whose squared correlation is above
  \code{max_r2}, share a block with all tests between them. No block spans two chromosomes.}
}
\value{A factor with one label for each test. A region is named by its first position.

The factor knows which blocks touch, for \code{neighbors = TRUE} (except from gaps), and each test's
position, for \code{\link{block_table}} and the Manhattan plot. Subsetting with \code{[} or dplyr
keeps both. data.table moves rows without their positions, so make the blocks after sorting with it.}
\examples{
if (blockmt_available()) {
  regions <- blocks_from_windows(c(1, 1, 2), c(10, 20, 10), width = 1000)
  block_bh(c(0.001, 0.4, 0.02), regions)
}
}
