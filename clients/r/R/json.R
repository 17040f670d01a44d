# jsonlite writes at most 15 digits, and a double needs 17. So this package only reads with it.

# In the C locale R does not know what a script's or a file's bytes are, and would write them as <c3><a9>.
utf8 <- function(text) {
  text <- as.character(text)
  is_unmarked <- Encoding(text) == "unknown" & validUTF8(text) & !l10n_info()[["Latin-1"]]
  if (any(is_unmarked)) Encoding(text)[is_unmarked] <- "UTF-8"
  enc2utf8(text)
}

json_text <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", utf8(text))
  for (code in if (any(grepl("[\001-\037]", text))) 1:31) {
    text <- gsub(intToUtf8(code), sprintf("\\u%04x", code), text, fixed = TRUE)
  }
  sprintf('"%s"', text)
}

# Each item of a vector as JSON.
json_items <- function(values) {
  items <- if (is.numeric(values)) {
    # JSON has no infinity, but reads 1e999 as one. The command then names the cell.
    sub("Inf", "1e999", sprintf("%.17g", as.double(values)), fixed = TRUE)
  } else if (is.logical(values)) {
    tolower(values)
  } else {
    json_text(values)
  }
  items[is.na(values)] <- "null"
  items
}

json_array <- function(items) paste0("[", paste(items, collapse = ","), "]")

# R does not tell one value from a list of one, so the command's JSON Schema of the value does.
to_json <- function(value, schema = list()) {
  if (is.null(value)) return("null")
  if (is.data.frame(value)) value <- as.matrix(value)
  if (is.matrix(value)) return(json_array(apply(value, 1, function(row) json_array(json_items(row)))))
  choices <- c(list(schema), schema[["anyOf"]])
  types <- unlist(lapply(choices, `[[`, "type"))
  if (!is.null(names(value)) && (is.list(value) && !identical(types, "array") || "object" %in% types)) {
    inner <- function(name) {
      found <- lapply(choices, function(choice) choice[["properties"]][[name]])
      Find(is.list, c(found, list(schema[["additionalProperties"]], list())))
    }
    items <- vapply(seq_along(value), function(index) to_json(value[[index]], inner(names(value)[index])), "")
    return(paste0("{", paste(json_text(names(value)), items, sep = ":", collapse = ","), "}"))
  }
  if (is.list(value)) {
    is_flat <- length(value) > 0 && all(lengths(value) == 1) && all(vapply(value, is.numeric, NA))
    return(json_array(if (is_flat) json_items(unlist(value)) else vapply(value, to_json, "")))
  }
  if (length(value) == 1 && !identical(types, "array")) json_items(value) else json_array(json_items(value))
}
