# Two factors in six columns, whose numbers need all 17 digits.
planted <- function() {
  set.seed(1)
  cells <- cbind(3 * rnorm(150), 2 * rnorm(150))[, rep(1:2, each = 3)] + rnorm(900)
  setNames(as.data.frame(cells), letters[1:6])
}

write_exactly <- function(frame) {
  path <- tempfile(fileext = ".csv")
  frame[] <- lapply(frame, function(column) if (is.numeric(column)) sprintf("%.17g", column) else column)
  write.csv(frame, path, row.names = FALSE, quote = FALSE)
  path
}

# Runs the command without the client, and gives the path of the model that it wrote.
command <- function(...) {
  out <- tempfile()
  words <- c(find_command(), ..., "--out", out)
  processx::run(words[1], words[-1])
  file.path(out, "model.json")
}

loadings_in <- function(part) sapply(part$components, function(component) unlist(component$loadings))

simulated <- function(...) fedspca_simulate(..., in_process = TRUE, progress = FALSE)

workspaces <- function() list.files(tempdir(), "^fedspca-")

with_variables <- function(variables, code) {
  earlier <- Sys.getenv(names(variables), names = TRUE)
  on.exit(do.call(Sys.setenv, as.list(earlier)))
  do.call(Sys.setenv, as.list(variables))
  code
}
