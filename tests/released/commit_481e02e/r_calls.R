# The R calls on record for 481e02e. The results are also kept as RDS files.
function(study_file) {
  study <- utils::read.csv(study_file)
  p <- replace(study$pvalue, is.na(study$pvalue), 0.9)
  gene <- study$gene
  own <- c(0.0001, 0.3, 0.002, 0.04, 0.9, 0.011, 0.6, 0.0007, 0.2, 0.5, 0.75)
  names(own) <- letters[1:11]
  table <- data.frame(p = p, gene = gene, own = unname(own[gene]), half = study$half)
  grid <- matrix(p, 6, byrow = TRUE, dimnames = list(paste0("g", 1:6), paste0("c", 1:4)))
  rows <- 0:1199
  level <- (rows %/% 2 * 89) %% 601 / 7
  large <- data.frame(
    p = (((rows^2 * 37) %% 10007 + 1) / 10008)^ifelse(level > 60 & rows %% 3 > 0, 9, 1),
    gene = paste0("g", rows %/% 2), level = level, kind = ifelse(level > 50, "high", "low")
  )
  learned <- function(result) {
    some <- seq(1, 1200, 97)
    list(n = result$n_rejected, weights = result$weights[some], adjusted = result$adjusted[some])
  }

  samples <- matrix((1:108)^3 %% 101 / 25, 12, dimnames = list(paste0("g", 1:12), paste0("s", 1:9)))
  samples[1:3, 4:6] <- samples[1:3, 4:6] + 9
  about <- data.frame(group = gl(3, 3), row.names = colnames(samples))
  design <- stats::model.matrix(~group, about)
  fit <- function() limma::eBayes(limma::lmFit(samples, design))
  genotypes <- matrix((1:360)^3 %% 103 %% 3, 12)[rep(1:12, each = 2), ]
  check <- function(x, ...) {
    check_blocks(x, rep(1:4, 3), methods = c("bh", "block_bh"), repetitions = 40, ...)
  }
  runs <- function(x) S4Vectors::Rle(x)
  ranges <- function() {
    GenomicRanges::GRanges(study$chr, IRanges::IRanges(study$pos, width = 1), p = p, gene = gene)
  }
  loci <- function() GenomicRanges::GRanges(c("1:1-2000", "1:3901-5000", "2:1-3250"))

  results <- alist(
    block_by = correct(grid, method = "block_by"),
    block_p_column = correct(p ~ gene, table, "stagewise", block_p = own),
    block_p_named = correct(p, gene, "stagewise_dtu", block_p = c(rev(own), z = 0.001)),
    block_p_rows = correct(grid, method = "tree_bh", block_p = unname(own[1:6])),
    block_p_families = correct(p ~ gene | half, table, "stagewise", block_p = own),
    combined = correct(p, gene, "stagewise", combine = "bonferroni"),
    covariate = suppressWarnings(block_bh(p, gene, covariate = study$w)),
    categories = suppressWarnings(block_bh(grid, covariate = c("x", "y", "x", "x", "y", "y"))),
    short = block_bh(p, gene),
    rle = block_bh(runs(p), runs(gene), weights = runs(study$w)),
    numeric_list = trimmed_bh(IRanges::NumericList(split(p, gene))),
    rle_list = block_bh(IRanges::RleList(split(p, gene))),
    data_frame = block_bh(S4Vectors::DataFrame(grid)),
    data_frame_formula = block_bh(p ~ gene | half, S4Vectors::DataFrame(table)),
    ranges_formula = block_bh(p ~ gene, ranges()),
    limma_logs = block_bh(fit()[, -1]),
    limma_logs_with_intercept = suppressWarnings(correct(fit())),
    limma_logs_treat = block_bh(limma::treat(limma::lmFit(samples, design), lfc = 0.5)[, -1]),
    ranges_windows = blocks_from_windows(ranges(), 1000),
    ranges_intervals = blocks_from_intervals(ranges(), loci(), "between"),
    samples = blocks_from_samples(genotypes, 0.5, chromosome = study$chr),
    correlation = blocks_from_correlation(stats::cor(t(genotypes)), 0.5),
    bounds = true_discoveries(p, list(small = p < 0.05, named = c("a", "c")), gene),
    bounds_of_tests = true_discoveries(p, study$half)
  )
  values <- alist(
    p_adjust_rle = p_adjust(runs(p), "BH"),
    p_adjust_limma_logs = p_adjust(fit()[, -1], "block_bh"),
    p_adjust_block_p = p_adjust(p, "stagewise", blocks = gene, block_p = own),
    compare_limma_logs = compare_methods(fit()[, -1], methods = c("bh", "block_bh")),
    bounds_limma_logs = true_discoveries(fit()[, -1], list(first = c("g1", "g2", "g5"))),
    logs_learn_from_numbers = learned(block_bh(p ~ gene, large, covariate = level)),
    logs_learn_from_categories = learned(trimmed_bh(p ~ gene, large, covariate = kind)),
    logs_learn_by_name = learned(
      block_bh(large$p, large$gene, covariate = tapply(large$level, large$gene, mean))
    ),
    snp_matrix = blocks_from_samples(
      methods::new(
        methods::getClass("SnpMatrix", where = asNamespace("snpStats")),
        matrix(as.raw(t(genotypes) + 1), 30, dimnames = list(1:30, 1:24))
      ),
      0.5
    ),
    simulate_matrix = check(samples, design = about$group),
    simulate_expression_set = check(
      Biobase::ExpressionSet(samples, Biobase::AnnotatedDataFrame(about)), design = ~group
    ),
    simulate_experiment = check(
      SummarizedExperiment::SummarizedExperiment(list(x = samples), colData = about),
      design = ~group
    )
  )
  scope <- environment()
  deferred <- function(calls) lapply(calls, function(call) function() eval(call, scope))
  list(results = deferred(results), values = deferred(values))
}
