fail <- function(..., fault = "input") {
  stop(errorCondition(paste0(...), fault = fault, class = "fedspca_error"))
}

warn <- function(...) {
  warning(warningCondition(paste0(...), class = "fedspca_warning"))
}

# Progress as messages: one changing line at a console, and a line each second in a log.
progress_line <- function(enabled) {
  in_place <- interactive()
  shown_at <- -Inf
  waiting <- NULL
  width <- 0
  clear <- function() {
    if (width > 0) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
    width <<- 0
  }
  show <- function(event) {
    now <- proc.time()[["elapsed"]]
    is_due <- is.null(event[["waiting"]]) && now - shown_at > if (in_place) 0.1 else 1
    is_lasting <- !is.null(event[["job"]])
    if (!enabled || !(is_due || is_lasting || !identical(event[["waiting"]], waiting))) return()
    shown_at <<- now
    waiting <<- event[["waiting"]]
    clear()
    if (is_lasting || !in_place) return(message(event$message))
    text <- strtrim(event$message, getOption("width") - 1)
    width <<- nchar(text, "width")
    message(text, appendLF = FALSE)
  }
  list(show = show, clear = clear)
}
