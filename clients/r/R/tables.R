# Data frames and matrices as files for the command. JSON keeps every bit of a number, and needs no guess at a layout.

frame_or_path <- function(table) {
  if (is.character(table) && length(table) == 1 && !is.matrix(table)) return(path.expand(table))
  if (is.matrix(table) && is.null(colnames(table))) colnames(table) <- sprintf("x%d", seq_len(ncol(table)))
  if (!is.matrix(table) && !is.data.frame(table)) {
    fail("A table is a data frame, a matrix or a path, and this ", class(table)[1], " is none.")
  }
  table <- as.data.frame(table)
  is_nested <- vapply(table, function(column) is.list(column) && !inherits(column, "POSIXlt") || NCOL(column) > 1, NA)
  if (any(is_nested)) {
    fail("Column ", json_text(names(table)[is_nested][1]), " holds a list or a matrix. Spread it over plain columns.")
  }
  table
}

table_file <- function(workspace, table, name) {
  if (is.character(table)) return(table)
  cells <- do.call(paste, c(unname(lapply(table, json_items)), sep = ","))
  rows <- sprintf("%s[%s]", ifelse(seq_along(cells) > 1, ",", ""), cells)
  opening <- paste0('{"columns":', json_array(json_text(names(table))), ',"rows":[')
  workspace$file(paste0(name, ".json"), c(opening, rows, "]}"))
}

is_reshaped <- function(options) !is.null(options[["long"]]) || isTRUE(options[["transpose"]])

# As for the command, case, spaces and underscores do not count.
loosely <- function(names) gsub("[[:space:]_]", "", tolower(utf8(unlist(names))))

# Excludes the columns of labels that the command could take for numbers, unless `columns` names them.
without_labels <- function(tables, options) {
  named_by <- function(...) loosely(options[c(...)])
  asked <- named_by("columns")
  if (is_reshaped(options) || length(asked) > 0 && !any(grepl("*", asked, fixed = TRUE))) return(options)
  has_digits <- function(column) (is.factor(column) || is.character(column)) && any(grepl("[0-9]", unique(column)))
  found <- lapply(Filter(is.data.frame, tables), function(table) names(table)[vapply(table, has_digits, NA)])
  labels <- unique(utf8(unlist(found)))
  labels <- labels[!loosely(labels) %in% named_by("columns", "exclude", "site_column")]
  unused <- labels[!loosely(labels) %in% sub("=.*", "", named_by("source_column", "adjust_for"))]
  if (length(unused) > 0) warn("Left out as labels: ", paste(json_text(unused), collapse = ", "), ".")
  if (length(labels) > 0) options[["exclude"]] <- c(utf8(unlist(options[["exclude"]])), labels)
  options
}
