fedspca_simulate <- function(data = list(), ..., progress = TRUE) {
  options <- named_options(list(...))
  is_one <- is.data.frame(data) || is.matrix(data)
  tables <- lapply(if (is_one) list(data) else as.list(data), frame_or_path)
  if (!all(nzchar(names(tables)))) fail("Name every site in the list, or none.")
  # As a list, so that one name with a comma in it stays one name.
  if (!is.null(names(tables))) options[["sites"]] <- as.list(names(tables))
  stems <- if (is.null(options[["sites"]])) paste0("site", seq_along(tables)) else rep("data frame", length(tables))
  with_workspace(function(workspace) {
    words <- job_words(workspace, with_labels(tables, options))
    files <- vapply(seq_along(tables), function(index) table_file(workspace, tables[[index]], stems[index]), "")
    model_of(call_command(workspace, "simulate", c(words, "--", files), progress))
  })
}

fedspca_connect <- function(invite) {
  invite <- normalizePath(invite, mustWork = FALSE)
  sites <- with_workspace(function(workspace) call_command(workspace, "sites", flags(list(invite = invite))))$sites
  sites <- data.frame(name = vapply(sites, `[[`, "", "name"), online = vapply(sites, `[[`, NA, "online"))
  structure(list(invite = invite, sites = sites), class = "fedspca_connection")
}

print.fedspca_connection <- function(x, ...) {
  cat("A fedspca deployment. Its sites, when the connection was made:\n")
  print(x$sites, row.names = FALSE)
  invisible(x)
}

fedspca_run <- function(connection, ..., progress = TRUE) {
  if (!inherits(connection, "fedspca_connection")) fail("The first argument must come from fedspca_connect().")
  options <- c(list(invite = connection$invite), list(...))
  with_workspace(function(workspace) model_of(call_command(workspace, "run", job_words(workspace, options), progress)))
}

fedspca_read <- function(path) {
  with_workspace(function(workspace) model_of(call_command(workspace, "report", c("--", path.expand(path)))))
}
