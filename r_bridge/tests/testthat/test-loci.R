study <- data.frame(
  chromosome = rep(c("X", "10", "2"), each = 200), position = rep(1:200 * 7, 3),
  p = ((((37 * (1:600)^2) %% 1009) + 1) / 1010)^5
)
study$window <- blocks_from_windows(study$chromosome, study$position, 50)

test_that("picked blocks know their neighbours and their positions", {
  kept <- study$position %% 3 > 0 & study$position %/% 50 != 4
  whole <- block_bh(replace(study$p, !kept, NA), study$window, neighbors = TRUE)
  for (part in list(study[kept, ], droplevels(study[kept, ]), dplyr::filter(study, kept))) {
    result <- block_bh(p ~ window, data = part, neighbors = TRUE)
    expect_identical(result$adjusted, whole$adjusted[kept])
    table <- block_table(result)
    expect_identical(table$lead_position, part$position[table$lead])
    last <- tapply(part$position, part$window, max)[as.character(table$window)]
    expect_identical(table$last_position, as.double(last))
  }
})

test_that("positions that no longer belong to their tests are not shown", {
  sorted <- data.table::setorder(data.table::as.data.table(study), p)
  expect_null(block_table(block_bh(sorted$p, sorted$window))$lead_position)
})

test_that("the labels combine as any factor does", {
  other <- data.frame(window = "2:50", gene = "g")
  expect_identical(sum(!is.na(dplyr::left_join(study, other, "window")$gene)), 7L)
  other$window <- factor(other$window)
  expect_identical(nrow(dplyr::inner_join(other, study, "window")), 7L)
  expect_identical(paste(dplyr::bind_rows(study, study)$window), rep(paste(study$window), 2))
  plain <- transform(study, window = factor(window))
  for (verb in list(
    function(x) dplyr::arrange(x, dplyr::desc(window), p),
    function(x) dplyr::distinct(x, window),
    function(x) dplyr::full_join(x, x[1:9, c("window", "p")], "window"),
    function(x) dplyr::mutate(dplyr::group_by(x, window), before = dplyr::lag(window)),
    function(x) dplyr::mutate(x, window = dplyr::coalesce(dplyr::lead(window), window))
  )) {
    expect_identical(lapply(verb(study), as.character), lapply(verb(plain), as.character))
  }
  expect_identical(nrow(dplyr::count(study, window)), nlevels(study$window))
})

test_that("a Manhattan plot has the chromosomes in order, and names the strongest locus", {
  p <- stats::setNames(replace(study$p, 250, 1e-40), paste0("rs", 1:600))
  scales <- list(p = p, log = log(p), neglog10 = -log10(p), z = stats::qnorm(p / 2))
  for (scale in names(scales)) {
    file <- tempfile()
    grDevices::pdf(file, width = 12, compress = FALSE, useKerning = FALSE)
    plot(block_bh(scales[[scale]], study$window, scale = scale), kind = "manhattan")
    grDevices::dev.off()
    lines <- grep(" Tj$", readLines(file), value = TRUE, useBytes = TRUE)
    words <- sub(".*[(](.*)[)] Tj", "\\1", lines)
    expect_identical(words[match("Chromosome", words) - 3:1], c("2", "10", "X"))
    expect_identical(grep("^rs", words, value = TRUE)[1], "rs250")
  }
  expect_error(plot(block_bh(p, study$chromosome), kind = "manhattan"), "along a genome")
})

test_that("PLINK's and LAVA's tables include their starts", {
  plink <- data.frame(CHR = 1, BP1 = c(10, 30), BP2 = c(20, 40))
  lava <- data.frame(LOC = 1:2, CHR = 1, START = c(10, 30), STOP = c(20, 40))
  for (intervals in list(plink, lava)) {
    blocks <- blocks_from_intervals(1, c(10, 20, 30), intervals)
    expect_identical(as.character(blocks), c("1:10", "1:10", "1:30"))
  }
})

test_that("genotypes of two ancestries give the known blocks", {
  skip_if_not_installed("snpStats")
  given <- new.env()
  utils::data("for.exercise", package = "snpStats", envir = given)
  loadNamespace("snpStats")
  blocks <- suppressWarnings(blocks_from_samples(
    given$snps.10, chromosome = 10, position = given$snp.support$position,
    design = given$subject.support$stratum
  ))
  expect_identical(c(nlevels(blocks), max(table(blocks))), c(1687L, 398L))
  expect_identical(levels(blocks)[1], "10:101955")
  expect_length(suppressWarnings(blocks_from_samples(given$snps.10[, 1:50])), 50)
})

test_that("check_blocks takes a stack of images and a mask", {
  set.seed(1)
  stack <- array(stats::rnorm(9 * 12 * 10), c(9, 12, 10))
  mask <- stack[, , 1] > -0.5
  tiles <- blocks_from_tiles(c(9, 12), 3)
  checked <- function(...) check_blocks(..., neighbors = TRUE, repetitions = 20)
  expected <- checked(matrix(stack, ncol = 10)[mask, ], tiles[mask])
  for (samples in list(stack, aperm(stack, c(3, 1, 2)), asplit(stack, 3))) {
    expect_identical(checked(samples, tiles, mask = mask), expected)
  }
  expect_error(checked(stack[, 1:9, 1:9], tiles[, 1:9]), "first or the last dimension")
})
