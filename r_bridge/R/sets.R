# Bounds for sets that were picked after looking. The other half is blockmt/r/_sets.py.

# What a set chooses among: the tests, or the rows of a sparse matrix.
set_dim <- function(fields) {
  if (!is.null(fields$row)) {
    return(fields$dim[1])
  }
  if (is.null(fields$dim)) length(fields$p) else fields$dim
}

is_flags <- function(x) is.logical(x) || inherits(x, "lMatrix")

is_mask_of_cells <- function(x, fields) {
  !is.null(fields$row) && is_flags(x) && identical(dim(x), fields$dim)
}

# Counted row by row, and from 1.
cells_of <- function(mask) {
  at <- Matrix::which(mask, arr.ind = TRUE)
  (at[, 1] - 1) * ncol(mask) + at[, 2]
}

# A value for each test. One for each row of a matrix, or element of a list, spreads along it.
for_each_test <- function(x, name, fields, call) {
  x <- if (is.data.frame(x)) as.matrix(x) else x
  if (!is.null(fields$row)) {
    return(check_one_each(x, name, list(p = seq_len(fields$dim[1])), call))
  }
  if (is.null(dim(x)) && length(fields$dim) == 2 && length(x) == fields$dim[1]) {
    return(rep(x, fields$dim[2]))
  }
  if (length(x) != length(fields$p) && length(x) == length(fields$sizes)) {
    return(rep(x, fields$sizes))
  }
  check_one_each(x, name, fields, call)
}

# c(0, 1) is too short to tell from two members.
is_mask <- function(x) {
  is_flags(x) || (is.numeric(x) && length(x) > 2 && all(x %in% c(0, 1, NA)))
}

as_mask <- function(x) if (is.numeric(x)) x == 1 else x

# What members are called, and the tests that each stands for. Only numbers that are no labels of
# blocks count as positions.
member_index <- function(study, call) {
  fields <- study$fields
  keys <- as_keys(study$blocks)
  if (length(keys) > 1) {
    abort("members need blocks with one label each; paste the keys together", "value_error", call)
  }
  if (length(keys)) {
    labels <- unique(keys[[1]][!is.na(keys[[1]])])
    tests <- split(seq_along(keys[[1]]), match(keys[[1]], labels))
    return(list(names = labels, tests = tests, what = "the labels of the blocks"))
  }
  p <- if (is_fit(study$p)) study$p$p.value else base_form(study$p)
  by_row <- length(fields$dim) == 2
  count <- if (by_row) fields$dim[1] else length(p)
  owners <- if (by_row) rep_len(seq_len(count), prod(set_dim(fields)))
  owners <- if (is.null(fields$sizes)) owners else rep(seq_len(count), fields$sizes)
  list(
    names = if (by_row) rownames(p) else names(p), count = count, what = "the names of p",
    tests = if (!is.null(owners)) split(seq_along(owners), factor(owners, seq_len(count)))
  )
}

check_positions <- function(members, name, count, call) {
  wrong <- members[members < 1 | members > count | members %% 1 != 0]
  if (length(wrong)) {
    problem <- sprintf("%s has %s, which is no position from 1 to %d", name, wrong[1], count)
    abort(problem, "value_error", call)
  }
  members
}

report_unknown <- function(unknown, n_members, what, call) {
  if (!length(unknown)) {
    return()
  }
  if (length(unknown) == n_members) {
    abort(sprintf(
      "no member of any set is in %s, such as '%s'; use the same names for both, or give masks",
      what, unknown[1]
    ), "value_error", call)
  }
  warn(sprintf(
    "%d of the sets' %d members are not in %s and were left out, such as '%s'",
    length(unknown), n_members, what, unknown[1]
  ), call)
}

# The tests of each list of members. A name that p repeats stands for all its tests.
tests_of_members <- function(sets, titles, study, call) {
  index <- member_index(study, call)
  sets <- lapply(sets, function(x) unique(as.vector(x[!is.na(x)])))
  by_name <- !vapply(sets, is.numeric, NA) | is.null(index$count)
  known <- unique(index$names)
  places <- split(seq_along(index$names), match(index$names, known))
  members <- unlist(sets[by_name], use.names = FALSE)
  found <- match(members, known)
  report_unknown(members[is.na(found)], length(members), index$what, call)
  owners <- factor(rep(which(by_name), lengths(sets[by_name])), which(by_name))
  sets[by_name] <- lapply(split(found, owners), function(i) unlist(places[i], use.names = FALSE))
  for (i in which(!by_name)) {
    check_positions(sets[[i]], titles[i], index$count, call)
  }
  if (is.null(index$tests)) sets else lapply(sets, function(i) unlist(index$tests[i], FALSE, FALSE))
}

listed_sets <- function(sets, study, call) {
  names <- if (is.null(names(sets))) seq_along(sets) else names(sets)
  titles <- sprintf("the set '%s'", names)
  sets <- lapply(sets, function(x) plain_numbers(base_form(x)))
  masks <- vapply(sets, function(x) length(x) > 0 && is_mask(x), NA)
  odd <- !masks & !vapply(sets, function(x) is.null(x) || is.atomic(x), NA)
  if (any(odd)) {
    abort(paste(titles[odd][1], "must be a mask or a vector of members"), "type_error", call)
  }
  if (!all(masks)) {
    sets[!masks] <- tests_of_members(sets[!masks], titles[!masks], study, call)
  }
  of_cells <- masks & vapply(sets, is_mask_of_cells, NA, fields = study$fields)
  sets[of_cells] <- lapply(sets[of_cells], cells_of)
  masks <- masks & !of_cells
  sets[masks] <- Map(function(x, title) {
    which(for_each_test(as_mask(x), title, study$fields, call))
  }, sets[masks], titles[masks])
  places <- as.double(unlist(sets, use.names = FALSE))
  fields <- list(
    set.places = places, set.sizes = lengths(sets), set.of_cells = of_cells,
    set.names = paste(names)
  )
  list(names = names, fields = fields)
}

labelled_sets <- function(labels, study, call) {
  if (is.null(labels) || !is.atomic(labels)) {
    abort("chosen must be a mask, a label for each test or a list of sets", "type_error", call)
  }
  labels <- for_each_test(labels, "chosen", study$fields, call)
  labels[dropped_tests(labels)] <- NA
  names <- unique(labels[!is.na(labels)])
  names <- if (is.factor(names) || is.integer(names)) sort(names) else names
  list(names = names, fields = list(set.codes = match(labels, names), set.names = paste(names)))
}

read_sets <- function(chosen, study, call) {
  chosen <- plain_numbers(base_form(chosen))
  flat <- length(study$fields$dim) < 2
  if (flat && length(dim(chosen)) == 2) { # a set in each column
    chosen <- as.list(as.data.frame(if (is.list(chosen)) chosen else as.matrix(chosen)))
    if (!all(vapply(chosen, is_mask, NA))) {
      abort("a table as chosen must have a mask in each column", "type_error", call)
    }
  } else if (is.data.frame(chosen)) {
    chosen <- as.matrix(chosen)
  } else if (is.list(chosen) && identical(lengths(chosen), study$fields$sizes)) {
    cells <- unlist(chosen, use.names = FALSE)
    chosen <- if (is.logical(cells)) cells else chosen # one mask, in the form of p
  }
  if (is_flags(chosen)) {
    chosen <- list(chosen = chosen)
  }
  if (is.list(chosen)) listed_sets(chosen, study, call) else labelled_sets(chosen, study, call)
}

true_discoveries <- function(p, chosen, blocks = NULL, alpha = 0.05, ..., data = NULL) {
  call <- sys.call()
  name <- column_name(substitute(p))
  picked <- delayed(substitute(chosen), chosen)
  if (is_table(p) && is.null(data) && is_formula(chosen)) { # the table came through a pipe
    picked <- delayed(substitute(blocks), blocks)
    study <- read_study(chosen, NULL, p, call, name)
    sets <- in_formula_data(picked, chosen, plain_table(p))
  } else {
    study <- read_study(p, blocks, data, call, name)
    table <- if (is.null(data)) blocks else data
    sets <- if (is_formula(p)) in_formula_data(picked, p, plain_table(table)) else chosen
  }
  if (length(study$by)) {
    abort("true_discoveries takes one family; leave out the part after |", "value_error", call)
  }
  sets <- read_sets(sets, study, call)
  fields <- c(
    study$fields, sets$fields, list(set.dim = set_dim(study$fields)),
    option_fields(list(alpha = alpha, ...), call)
  )
  reply <- ask_python("bounds", fields, call)
  table <- data.frame(nan_as_na(with_prefix(reply, "column.")))
  table$set <- sets$names[table$set]
  structure(table, class = c("blockmt_bounds", "data.frame"), note = reply[["note"]])
}

print.blockmt_bounds <- function(x, ...) {
  NextMethod()
  print_note(x)
}
