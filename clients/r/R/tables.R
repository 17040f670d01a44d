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

# A logical is spelt as R spells it, so that "smoker=TRUE" finds it. A duration keeps all its digits.
json_cells <- function(column) {
  if (inherits(column, "difftime")) column <- as.double(column)
  json_items(if (is.logical(column)) as.character(column) else column)
}

table_file <- function(workspace, table, name) {
  if (is.character(table)) return(table)
  cells <- do.call(paste, c(unname(lapply(table, json_cells)), sep = ","))
  rows <- sprintf("%s[%s]", ifelse(seq_along(cells) > 1, ",", ""), cells)
  opening <- paste0('{"columns":', json_array(json_text(names(table))), ',"rows":[')
  workspace$file(paste0(name, ".json"), c(opening, rows, "]}"))
}

is_reshaped <- function(options) !is.null(options[["long"]]) || isTRUE(options[["transpose"]])
