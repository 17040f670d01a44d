# A file has no type for labels, so the job must say what a data frame's types said.

# The options, changed so that the command takes no column of labels for numbers.
with_labels <- function(tables, options) {
  if (is_reshaped(options)) return(options)
  columns <- do.call(c, unname(lapply(Filter(is.data.frame, tables), as.list)))
  columns <- Filter(function(column) is.factor(column) || is.character(column), columns)
  column_names <- trimws(utf8(names(columns)))
  labels <- lapply(columns, function(column) trimws(utf8(unique(column))))
  levels <- lapply(split(labels, factor(column_names, unique(column_names))), function(each) unique(unlist(each)))
  excluded <- c(utf8(unlist(options[["exclude"]])), to_exclude(levels, options))
  has_paths <- any(vapply(tables, is.character, NA))
  options[["adjust_for"]] <- unlist(lapply(utf8(unlist(options[["adjust_for"]])), terms_of, levels, has_paths))
  options[["exclude"]] <- if (length(excluded) > 0) excluded
  options
}

# A column of labels stands for an indicator of each label but the first. The command reads "" and NA as gaps.
terms_of <- function(covariate, levels, has_paths) {
  index <- match(loosely(covariate), loosely(names(levels)))
  if (is.na(index)) return(covariate)
  name <- names(levels)[index]
  if (has_paths) fail('adjust_for: "', name, '" holds labels, and a file may have others. Name each: "', name, '=LABEL".')
  terms <- paste0(name, "=", sort(setdiff(levels[[index]], c("", "NA")), method = "radix"))
  if (length(terms) > 1) terms[-1] else terms
}

# The columns of labels with digits, unless `columns` names them.
to_exclude <- function(levels, options) {
  named_by <- function(...) loosely(options[c(...)])
  asked <- if (length(options[["columns"]]) > 0) named_by("columns") else "*"
  if (!any(grepl("*", asked, fixed = TRUE))) return(NULL)
  found <- names(Filter(function(labels) any(grepl("[0-9]", labels)), levels))
  found <- found[!loosely(found) %in% named_by("columns", "exclude", "site_column")]
  expected <- c(named_by("exclude"), sub("=.*", "", named_by("source_column", "adjust_for")))
  unexpected <- found[matches(found, asked) & !matches(found, expected)]
  if (length(unexpected) > 0) warn("Left out as labels: ", paste(json_text(unexpected), collapse = ", "), ".")
  found
}

matches <- function(names, patterns) {
  expressions <- sprintf("^\\Q%s\\E$", gsub("*", "\\E.*\\Q", patterns, fixed = TRUE))
  Reduce(`|`, lapply(expressions, grepl, loosely(names), perl = TRUE), logical(length(names)))
}

# As for the command, case, spaces and underscores do not count.
loosely <- function(names) gsub("[[:space:]_]", "", tolower(utf8(unlist(names))))
