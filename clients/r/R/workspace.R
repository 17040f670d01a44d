# The end of its input tells it that R is gone, even by SIGKILL. The last line that it read is the child's id.
janitor_script <- 'while read -r line; do child=$line; done; [ -z "$child" ] || kill "$child"; rm -rf -- "$1"'

# Calls `work` with a private folder. Neither it nor the call's child outlives the call, or R.
with_workspace <- function(work) {
  root <- tempfile("fedspca-", tempdir(check = TRUE))
  janitor <- NULL
  on.exit({
    unlink(root, recursive = TRUE)
    if (!is.null(janitor)) janitor$kill()
  })
  dir.create(root, mode = "0700")
  if (.Platform$OS.type == "unix") {
    janitor <- processx::process$new("/bin/sh", c("-c", janitor_script, "sh", root), stdin = "|", cleanup = FALSE)
  }
  work(list(
    # A new path, in a folder of its own so that names may recur.
    file = function(name, lines = character()) {
      folder <- tempfile("", root)
      dir.create(folder, mode = "0700")
      path <- file.path(folder, name)
      writeLines(lines, path, useBytes = TRUE)
      path
    },
    watch = function(child) if (!is.null(janitor)) janitor$write_input(sprintf("%d\n", child))
  ))
}
