json_format <- 1
stop_milliseconds <- 5000

find_command <- function() {
  named <- path.expand(Sys.getenv("FEDSPCA"))
  node <- unname(Sys.which("node"))
  if (nzchar(node) && endsWith(named, ".js") && file.exists(named)) return(c(node, named))
  found <- unname(Sys.which(if (nzchar(named)) named else "fedspca"))
  if (nzchar(found)) return(found)
  fail(
    if (nzchar(named)) sprintf("FEDSPCA is '%s', which cannot be run. ", named),
    if (!nzchar(named)) "The fedspca command is not on the PATH. ",
    "Install Node 20.19 or later, and run `npm ci && npm install -g .` in a checkout of fedspca. ",
    "Or set the environment variable FEDSPCA to the command's path.",
    fault = "failed"
  )
}

# The result of `fedspca NAME --json WORDS`. Its other lines become messages, warnings and errors.
call_command <- function(workspace, name, words = character(), progress = FALSE) {
  command <- c(find_command(), name, "--json", utf8(words))
  # Node reads its arguments as UTF-8 in any locale, so R must not translate them.
  if (.Platform$OS.type == "unix") Encoding(command) <- "unknown"
  complaints <- workspace$file("stderr")
  line <- progress_line(progress)
  child <- processx::process$new(command[1], command[-1], stdout = "|", stderr = complaints, encoding = "UTF-8")
  on.exit({
    stop_child(child)
    line$clear()
  })
  workspace$watch(child$get_pid())
  last <- NULL
  while (child$is_incomplete_output()) {
    child$poll_io(200)
    for (event in lapply(child$read_output_lines(), parse_event)) {
      if (identical(event$event, "progress")) line$show(event)
      if (identical(event$event, "warning")) {
        line$clear()
        warn(event$message)
      }
      if (isTRUE(event$event %in% c("result", "error"))) last <- event
    }
  }
  child$wait()
  if (is.null(last)) {
    fail(
      "The fedspca command ended with status ", child$get_exit_status(), " and no result. ",
      "This package needs its release 0.2.0 or later.\n", paste(readLines(complaints, warn = FALSE), collapse = "\n"),
      fault = "failed"
    )
  }
  if (last$event == "error") fail(last$message, fault = last$fault)
  last
}

# NULL for a line that is no event, such as a wrapper's greeting or one that a crash cut short.
parse_event <- function(text) {
  event <- tryCatch(jsonlite::parse_json(text), error = function(error) NULL)
  if (!is.list(event) || is.null(event$format)) return(NULL)
  if (event$format != json_format) {
    fail("The fedspca command is too new for this R package. Upgrade the package.", fault = "failed")
  }
  event
}

# SIGTERM first, so that the command ends its workers and removes its own files.
stop_child <- function(child) {
  on.exit(child$kill())
  if (child$is_alive() && .Platform$OS.type == "unix") {
    child$signal(15L)
    child$wait(stop_milliseconds)
  }
}
