numbers <- function(values) as.double(unlist(values))

component_names <- function(fields) paste0("PC", seq_along(fields$components))

# What shared loadings and each source's have in common.
components_of <- function(part, fields) {
  rotation <- by_component(lapply(part$components, `[[`, "loadings"), fields)
  rownames(rotation) <- unlist(fields$variables)
  variances <- diag(matrix(numbers(part$outlierRule$scoreCovariance), ncol(rotation)))
  list(sdev = sqrt(variances), rotation = rotation, explained_share = shares_of(part, fields))
}

shares_of <- function(part, fields) {
  stats::setNames(numbers(lapply(part$components, `[[`, "explainedShare")), component_names(fields))
}

by_variable <- function(values, fields) stats::setNames(numbers(values), unlist(fields$variables))

by_component <- function(columns, fields) {
  matrix(numbers(columns), ncol = length(fields$components), dimnames = list(NULL, component_names(fields)))
}

# The results that only some methods give.
particulars_of <- function(fields) {
  if_given <- function(value, convert) if (!is.null(value)) convert(value)
  each <- function(items, name) lapply(items, `[[`, name)
  factors <- each(fields$components, "axisFactors")
  Filter(Negate(is.null), list(
    ranking = if_given(fields[["ranking"]], function(ranks) {
      stats::setNames(numbers(each(ranks, "score")), unlist(each(ranks, "variable")))
    }),
    p_value = if_given(fields[["pValue"]], numbers),
    noise_variances = if_given(fields[["noiseVariances"]], function(values) by_variable(values, fields)),
    factor_correlations = if_given(fields[["factorCorrelations"]], function(rows) {
      `rownames<-`(by_component(rows, fields), component_names(fields))
    }),
    merges = if_given(fields[["merges"]], function(groups) lapply(groups, unlist)),
    axis_factors = if_given(factors[[1]], function(axes) {
      lapply(seq_along(axes), function(axis) by_component(each(factors, axis), fields))
    })
  ))
}

model_of <- function(result) {
  fields <- result$model
  is_shared <- is.null(fields$sources)
  own <- if (is_shared) {
    components_of(fields, fields)
  } else {
    sources <- lapply(fields$sources, components_of, fields)
    names(sources) <- vapply(fields$sources, `[[`, "", "name")
    list(sources = sources, explained_share = shares_of(fields, fields))
  }
  scale <- by_variable(fields$scale, fields)
  if (identical(fields$job[["scale"]], "none") && all(scale == 1)) scale <- FALSE
  common <- list(center = by_variable(fields$center, fields), scale = scale, fields = fields, text = result$text)
  structure(c(own, particulars_of(fields), common), class = c("fedspca", if (is_shared) "prcomp"))
}

print.fedspca <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

# summary.prcomp would divide by the variance of the fitted components alone.
summary.fedspca <- function(object, ...) {
  object$importance <- rbind(
    "Standard deviation" = object[["sdev"]],
    "Proportion of Variance" = object$explained_share,
    "Cumulative Proportion" = cumsum(object$explained_share)
  )
  class(object) <- "summary.fedspca"
  object
}

print.summary.fedspca <- function(x, digits = 4, ...) {
  cat("Importance of components, as shares of the total variance:\n")
  print(x$importance, digits = digits, ...)
  invisible(x)
}

plot.fedspca <- function(x, ylab = "Share of the total variance", type = c("barplot", "lines"), xlab = "", ...) {
  shares <- x$explained_share
  if (match.arg(type) == "barplot") return(invisible(graphics::barplot(shares, xlab = xlab, ylab = ylab, ...)))
  plot(shares, type = "b", xaxt = "n", xlab = xlab, ylab = ylab, ...)
  invisible(graphics::axis(1, seq_along(shares), names(shares)))
}
