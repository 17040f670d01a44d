test_that("an error has the command's message, and leaves no rows behind", {
  frame <- planted()
  expect_error(simulated(frame, nonzero = 3), "Did you mean --nonzeros", class = "fedspca_error")
  expect_error(simulated(frame, frame), "as one list")
  frame$b[2] <- -Inf
  expect_identical(expect_error(simulated(frame), 'row 2, column "b".*infinite')$fault, "input")
  expect_length(workspaces(), 0)
})

test_that("the command is found by the variable, and then on the PATH", {
  folder <- tempfile()
  dir.create(folder)
  with_variables(c(FEDSPCA = "", PATH = folder), {
    expect_error(fedspca_read("model.json"), "not on the PATH.*npm install")
    writeLines(c("#!/bin/sh", "echo unknown option >&2; exit 2"), file.path(folder, "fedspca"))
    Sys.chmod(file.path(folder, "fedspca"), "0700")
    expect_error(fedspca_read("model.json"), "0.2.0 or later.\nunknown option")
    with_variables(c(FEDSPCA = "nowhere"), expect_error(fedspca_read("model.json"), "FEDSPCA is 'nowhere'"))
  })
})

ps <- function(...) trimws(suppressWarnings(system2("ps", c(...), stdout = TRUE)))
descendants <- function(id) unlist(lapply(ps("-o pid= --ppid", id), function(child) c(child, descendants(child))))
running <- function(ids) sum(!startsWith(ps("-o stat= -p", paste(ids, collapse = ",")), "Z"))

for (signal in c(tools::SIGINT, tools::SIGKILL)) {
  test_that(paste("signal", signal, "ends the child and removes the private rows"), {
    folder <- tempfile()
    dir.create(folder)
    script <- "set.seed(1); fedspca::fedspca_simulate(matrix(rnorm(120000), 400), split = 2, method = 'multisource')"
    variables <- c("current", TMPDIR = folder, R_TESTS = "")
    r <- processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", script), stderr = "|", env = variables)
    on.exit(r$kill())
    r$poll_io(60000)
    expect_match(r$read_error(), "round")
    rows <- list.files(folder, "site1.json", recursive = TRUE, full.names = TRUE)
    expect_identical(format(file.mode(dirname(dirname(rows)))), "700")
    started <- descendants(r$get_pid())
    expect_gte(running(started), 4)
    r$signal(signal)
    deadline <- Sys.time() + 20
    while ((running(started) > 0 || file.exists(rows)) && Sys.time() < deadline) Sys.sleep(0.1)
    expect_identical(running(started), 0L)
    expect_false(file.exists(rows))
  })
}
