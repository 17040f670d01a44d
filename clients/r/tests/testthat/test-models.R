test_that("a simulation gives the command's model, bit for bit", {
  frame <- planted()
  files <- c(write_exactly(frame[1:70, ]), write_exactly(frame[71:150, ]))
  path <- command("simulate", files, "--sites=graz,linz", "--lambda=20.1", "--max-rounds=300", "--in-process")
  expected <- jsonlite::read_json(path)
  run <- evaluate_promise(fedspca_simulate(list(graz = frame[1:70, ], linz = files[2]), lambda = 20.1, max_rounds = 300))
  model <- run$result
  expect_match(run$messages[1], "round 1")
  expect_length(run$warnings, 0)
  expect_identical(unname(model$rotation), loadings_in(expected))
  expect_identical(model$fields$center, expected$center)
  expect_identical(model$fields$job, expected$job)
  expect_identical(fedspca_read(path)$rotation, model$rotation)
  expect_identical(jsonlite::parse_json(to_json(expected)), expected)
  expect_length(workspaces(), 0)
})

test_that("a deployment gives the command's loadings", {
  invite <- Sys.getenv("FEDSPCA_TEST_INVITE")
  skip_if(invite == "", "FEDSPCA_TEST_INVITE names no deployment")
  expected <- jsonlite::read_json(command("run", "--invite", invite, "--nonzeros", "6"))
  connection <- fedspca_connect(invite)
  expect_output(print(connection), "graz +TRUE")
  run <- evaluate_promise(fedspca_run(connection, sites = c("graz", "linz"), nonzeros = 6))
  expect_match(run$messages[1], "Submitted job")
  expect_identical(unname(run$result$rotation), loadings_in(expected))
  grouped <- suppressWarnings(fedspca_run(connection, method = "variable-clusters", progress = FALSE))
  expect_gt(ncol(grouped$rotation), 2)
})

test_that("results that only some methods give are named, and such models score rows", {
  frame <- planted()
  tested <- simulated(frame, split = 2, method = "regression", nonzeros = 3)
  expect_identical(tested$ranking[[tested$fields$ranking[[2]]$variable]], tested$fields$ranking[[2]]$score)
  expect_lt(tested$p_value, 0.05)
  oblique <- simulated(frame, split = 2, method = "oblique-factor")
  expect_equal(oblique$noise_variances, factanal(frame, 2)$uniquenesses, tolerance = 0.1)
  expect_identical(oblique$factor_correlations["PC2", "PC1"], as.double(oblique$fields$factorCorrelations[[2]][[1]]))
  clusters <- simulated(frame, split = 2, method = "variable-clusters")
  expect_true(any(vapply(clusters$merges, setequal, NA, c("a", "b", "c"))))
  expect_null(clusters$ranking)
  for (model in list(tested, oblique, clusters)) expect_identical(dim(suppressWarnings(predict(model, frame))), c(150L, 2L))
})

test_that("axis factors come as a matrix for each axis", {
  model <- suppressWarnings(simulated(planted(), split = 2, method = "tensor", shape = c(2, 3)))
  axes <- model$axis_factors
  for (name in c("PC1", "PC2")) expect_equal(c(axes[[1]][, name] %x% axes[[2]][, name]), unname(model$rotation[, name]))
})

test_that("plain PCA agrees with prcomp, and its shares are of the total variance", {
  cells <- as.matrix(planted())
  rownames(cells) <- paste0("p", 1:150)
  for (scaled in c(TRUE, FALSE)) {
    model <- simulated(cells, split = 3, method = "pca", scale = if (scaled) "sd" else "none")
    reference <- prcomp(cells, scale. = scaled, rank. = 2)
    expect_equal(abs(model$rotation), abs(reference$rotation), tolerance = 1e-6)
    expect_equal(model$sdev, reference$sdev[1:2])
    expect_equal(model[c("center", "scale")], reference[c("center", "scale")])
    expect_equal(summary(model)$importance, summary(reference)$importance[, 1:2], tolerance = 1e-4)
    expect_equal(abs(predict(model, cells[, 6:1])), abs(reference$x), tolerance = 1e-6)
  }
  expect_output(print(model), "Component 2")
  expect_output(print(summary(model)), "Cumulative Proportion")
  pdf(NULL)
  on.exit(dev.off())
  expect_length(plot(model, main = "Shares"), 2)
  expect_silent(plot(model, type = "l"))
})

test_that("odd names, gaps and factors arrive unharmed, in the C locale too", {
  locale <- Sys.getlocale("LC_CTYPE")
  on.exit(Sys.setlocale("LC_CTYPE", locale))
  odd <- c("blood sugar", "Gr\u00f6\u00dfe \U0001f600", "say \"a\", or 'b' \\", "-delta", "=snake_case", "1.10")
  frame <- setNames(planted(), odd)
  frame[4, 1] <- NA
  frame$grade <- factor(1:3)
  frame$dose <- factor(c("5 mg", "10 mg"))
  frame$note <- "two\nlines"
  sites <- setNames(list(frame[1:70, ], frame[71:150, ]), c("-St. P\u00f6lten/Ost, 1", "007"))
  for (each in c(locale, "C")) {
    Sys.setlocale("LC_CTYPE", each)
    run <- evaluate_promise(simulated(sites, missing = "drop", exclude = "-delta", adjust_for = "dose=5 mg"))
    model <- run$result
    expect_identical(rownames(model$rotation), odd[-4])
    expect_setequal(unlist(model$fields$run$sites), names(sites))
    expect_identical(run$warnings[1], 'Left out as labels: "grade".')
    expect_warning(scores <- predict(model, frame, distances = TRUE), "first is row 4", class = "fedspca_warning")
    expect_identical(which(is.na(scores$outlier)), 4L)
  }
})

test_that("names inside a value stay as they are, and a model can be a value", {
  frame <- setNames(planted()[1:2], c("body_mass", "-b"))
  bounds <- list(center = 0.1 + 0.2, scale = 3L)
  scaling <- list(body_mass = bounds, `-b` = unlist(bounds))
  first <- simulated(frame, split = 3, components = 1, columns = names(frame), epsilon = 1000, public_scaling = scaling)
  expect_identical(first$fields$job$publicScaling, list(body_mass = bounds, `-b` = bounds))
  expect_identical(simulated(reuse = first, components = 1)$rotation, first$rotation)
})

test_that("a multi-source model gives each source's loadings", {
  frame <- cbind(planted(), ward = factor(c("01", "2", "east")))
  flags <- c("--method=multisource", "--site-column=ward", "--eta=0.5", "--gamma=0.5", "--smoothing=0.5")
  expected <- jsonlite::read_json(command("simulate", write_exactly(frame), flags, "--weights={band: [1]}", "--in-process"))
  model <- suppressWarnings(simulated(
    frame,
    method = "multisource", site_column = "ward", eta = 0.5, gamma = 0.5, smoothing = 0.5, weights = list(band = 1)
  ))
  expect_named(model$sources, c("01", "2", "east"))
  for (source in expected$sources) expect_identical(unname(model$sources[[source$name]]$rotation), loadings_in(source))
  expect_identical(dim(suppressWarnings(predict(model, frame))), c(150L, 2L))
  expect_identical(rownames(summary(model)$importance), c("Proportion of Variance", "Cumulative Proportion"))
})

test_that("a factor as a covariate is not taken for a number, and a logical is spelt as in R", {
  grade <- factor(rep(1:3, 50))
  smoker <- rep(c(TRUE, FALSE), 75)
  frame <- planted() + 9 * (grade == 2) + 5 * smoker
  reference <- prcomp(residuals(lm(as.matrix(frame) ~ grade + smoker)), scale. = TRUE, rank. = 2)
  frame <- cbind(frame, grade, smoker)
  model <- simulated(frame, split = 2, method = "pca", adjust_for = c("grade", "smoker=TRUE"))
  expect_equal(abs(model$rotation), abs(reference$rotation), tolerance = 1e-6)
  expect_equal(abs(unname(predict(model, frame))), abs(unname(reference$x)), tolerance = 1e-6)
  expect_error(simulated(list(frame, "linz.csv"), adjust_for = "grade"), "grade=LABEL", class = "fedspca_error")
})

test_that("labels that a pattern leaves out draw no warning", {
  frame <- cbind(setNames(planted(), paste0("x", 1:6)), `id(1` = "007")
  expect_silent(simulated(frame, split = 2, exclude = "id(*"))
  expect_silent(simulated(frame, split = 2, columns = "x*"))
})

test_that("a duration keeps all its digits", {
  expect_identical(json_cells(as.difftime(c(0.1 + 0.2, NA), units = "days")), c("0.30000000000000004", "null"))
})
