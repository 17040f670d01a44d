# Arguments as a job file and flags. Which of them are job keys, the command says.

known_keys <- new.env()

job_keys <- function(workspace) {
  command <- paste(find_command(), collapse = " ")
  if (is.null(known_keys[[command]])) known_keys[[command]] <- call_command(workspace, "methods")$keys
  known_keys[[command]]
}

named_options <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("Every setting needs its name, as in nonzeros = 8. Give several sites' tables as one list.")
  }
  Filter(Negate(is.null), options)
}

flags <- function(options) {
  options <- named_options(options)
  words <- Map(function(flag, value) {
    if (isTRUE(value)) return(paste0("--", flag))
    if (isFALSE(value)) return(if (!startsWith(flag, "no-")) paste0("--no-", flag))
    if (length(value) != 1 || is.list(value)) value <- json_array(json_text(unlist(value)))
    paste0("--", flag, "=", utf8(value))
  }, chartr("_", "-", as.character(names(options))), options)
  as.character(unlist(words))
}

# The job's keys go into a file, where a name needs no quoting and a list has no limit. The rest are flags.
job_words <- function(workspace, options) {
  options <- named_options(options)
  if (any(c("job", "detach", "dry_run") %in% names(options))) {
    fail("job, detach and dry_run are for the command alone. Give the job's keys as arguments.")
  }
  schemas <- job_keys(workspace)
  keys <- gsub("_(.?)", "\\U\\1", names(options), perl = TRUE)
  is_key <- keys %in% names(schemas)
  job <- Map(function(key, value) {
    if (!identical(schemas[[key]][["format"]], "path")) return(value)
    if (is.character(value)) normalizePath(value, mustWork = FALSE) else model_file(workspace, value)
  }, keys[is_key], options[is_key])
  text <- if (any(is_key)) to_json(job, list(properties = schemas)) else "{}"
  flags(c(list(job = workspace$file("job.json", text)), options[!is_key]))
}

model_file <- function(workspace, model) {
  if (!inherits(model, "fedspca")) fail("Give a model of this package, or the path of a model.json.")
  workspace$file("model.json", to_json(model$fields))
}
