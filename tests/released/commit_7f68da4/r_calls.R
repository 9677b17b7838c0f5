# The R calls on record for 7f68da4. The results are also kept as RDS files.
function(study_file) {
  study <- utils::read.csv(study_file)
  p <- study$pvalue
  gene <- study$gene
  half <- study$half
  grid <- matrix(p, 6, byrow = TRUE, dimnames = list(paste0("g", 1:6), paste0("c", 1:4)))
  pairs <- matrix(NA_real_, 4, 4, dimnames = list(letters[1:4], letters[1:4]))
  pairs[upper.tri(pairs)] <- p[1:6]
  windows <- function() blocks_from_windows(study$chr, study$pos, 1000)
  bed <- data.frame(chr = c(1, 1, 2), start = c(0, 3900, 0), end = c(2000, 5000, 3250))
  released <- c("block_bh", "bh", "trimmed_bh", "tree_bh")

  results <- alist(
    matrix = adaptive_block_bh(grid),
    families = correct(p, gene, by = half),
    formula_families = correct(pvalue ~ gene | half + chr, data = study, method = "block_bh"),
    families_without_blocks = correct(study, pvalue ~ 1 | half, method = "holm"),
    trimmed = trimmed_bh(p, gene, 0.1, weights = study$w),
    neighbors = adaptive_trimmed_bh(p, windows(), neighbors = TRUE, lambda = 0.3),
    tree_bh = correct(stats::setNames(p, paste0("t", 1:24)), gene, "tree_bh"),
    stagewise_log = correct(log(p), gene, "stagewise", scale = "log", by = half),
    warned = suppressWarnings(correct(p, study$pos)),
    comparison = compare_methods(p, gene, released, 0.1, 0.3),
    windows = windows(),
    intervals = blocks_from_intervals(study$chr, study$pos, bed, "between"),
    sizes = blocks_from_sizes(c(5, 1, 10, 8))
  )
  values <- alist(
    p_adjust_by = p_adjust(p, "BH", by = half),
    p_adjust_formula = p_adjust(pvalue ~ gene | half, study, "block_bh"),
    p_adjust_pairwise = p_adjust(pairs, "BH", pairwise = TRUE),
    p_adjust_tiles = p_adjust(
      grid, "trimmed_bh", blocks = blocks_from_tiles(c(6, 4), 2), neighbors = TRUE
    ),
    p_adjust_new_methods_with_sidak = lapply(
      c("sidak", "holm_sidak", "tsbh", "gbs"), function(method) p_adjust(p, method)
    ),
    estimate_n0_formula = estimate_n0(pvalue ~ gene, data = study),
    compare_by = compare_methods(pvalue ~ gene | half, methods = released, data = study),
    compare_neighbors = compare_methods(p, windows(), "trimmed_bh", neighbors = TRUE),
    compare_weights = compare_methods(p, gene, c("bh", "block_bh"), weights = study$w),
    compare_defaults = compare_methods(p, gene)$method[1:24][1:26],
    many_families = family_table(correct(1:201 / 2e3, method = "bh", by = 1:201))[199:201, ],
    abbreviated_lambda = correct(p, gene, lambda = 0.3)$lamb,
    methods = blockmt_methods()[0, ]
  )
  scope <- environment()
  deferred <- function(calls) lapply(calls, function(call) function() eval(call, scope))
  list(results = deferred(results), values = deferred(values))
}
