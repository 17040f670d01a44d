predict.fedspca <- function(object, newdata, ..., distances = FALSE) {
  if (missing(newdata)) fail("A model holds no rows. Give those to score as newdata.")
  table <- frame_or_path(newdata)
  options <- list(...)
  options[["out"]] <- NULL
  rows <- with_workspace(function(workspace) {
    files <- c(model_file(workspace, object), table_file(workspace, table, "data frame"))
    call_command(workspace, "transform", c(flags(options), "--", files))$rows
  })
  field <- function(name) unlist(lapply(rows, `[[`, name))
  columns <- function(name, labels) {
    matrix(as.double(field(name)), length(rows), length(labels), byrow = TRUE, dimnames = list(NULL, labels))
  }
  components <- component_names(object$fields)
  scores <- columns("scores", components)
  if (distances) {
    is_weighted <- vapply(object$fields$components, function(component) !is.null(component$scoreWeights), NA)
    scores <- data.frame(
      scores, columns("weightedScores", sprintf("weighted%s", components[is_weighted])),
      scoreDistance = field("scoreDistance"), orthogonalDistance = field("orthogonalDistance"),
      outlier = field("outlier")
    )
  }
  if (is.character(table) || is_reshaped(options)) {
    rownames(scores) <- field("rowNumber")
    return(scores)
  }
  # A row that was left out stays in its place, as NA.
  scores <- scores[match(seq_len(nrow(table)), field("rowNumber")), , drop = FALSE]
  rownames(scores) <- if (.row_names_info(table) > 0) rownames(table)
  scores
}
