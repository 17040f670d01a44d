\name{predict.fedspca}
\alias{predict.fedspca}
\alias{print.fedspca}
\alias{summary.fedspca}
\alias{plot.fedspca}
\title{Score Rows, and Show a Model}
\description{
  \code{predict} scores rows on this machine, through \command{fedspca transform}. \code{print} shows the command's
  summary. \code{summary} and \code{plot} show each component's share of the total variance.
}
\usage{
\method{predict}{fedspca}(object, newdata, ..., distances = FALSE)
\method{print}{fedspca}(x, ...)
\method{summary}{fedspca}(object, ...)
\method{plot}{fedspca}(x, ylab = "Share of the total variance",
  type = c("barplot", "lines"), xlab = "", ...)
}
\arguments{
  \item{object, x}{A model from \code{\link{fedspca_simulate}} or its kin.}
  \item{newdata}{A data frame, a matrix or a path. Columns are matched by name.}
  \item{\dots}{For \code{predict}, the command's flags in snake case, such as \code{source} or \code{site_column}. For
    \code{plot}, arguments of \code{\link[graphics]{barplot}}.}
  \item{distances}{Whether to give a data frame that also has each row's distances and outlier flag.}
  \item{xlab, ylab}{The labels of the axes.}
  \item{type}{Whether to draw the shares as bars or as a line.}
}
\value{
  \code{predict} gives a matrix of scores. A row of a data frame or matrix that was left out for a gap is \code{NA}. The
  rows of a file are named by their place in it. \code{summary} gives the model with the matrix \code{importance}.
}
