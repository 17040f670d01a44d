\name{fedspca_simulate}
\alias{fedspca}
\alias{fedspca_simulate}
\alias{fedspca_connect}
\alias{fedspca_run}
\alias{fedspca_read}
\title{Fit or Read a Sparse PCA Across Sites}
\description{
  \code{fedspca_simulate} runs a job on simulated sites, and \code{fedspca_run} on the deployment that
  \code{fedspca_connect} reached. \code{fedspca_read} reads a stored model. The \command{fedspca} command does the work.
  It is found by the environment variable \env{FEDSPCA}, and then on the \env{PATH}.
}
\usage{
fedspca_simulate(data = list(), ..., progress = TRUE)
fedspca_connect(invite)
fedspca_run(connection, ..., progress = TRUE)
fedspca_read(path)
}
\arguments{
  \item{data}{A list with a table for each site, whose names name the sites; or one table, with \code{split} or
    \code{site_column}. A table is a data frame, a matrix or a path.}
  \item{\dots}{Job keys and the command's flags in snake case, such as \code{nonzeros = 8} or
    \code{site_effects = "center"}. \command{fedspca methods NAME} lists a method's keys.}
  \item{progress}{Whether to show progress, as messages.}
  \item{invite}{The path of an analyst's invite.}
  \item{connection}{What \code{fedspca_connect} gave. There is nothing to close.}
  \item{path}{The path of a \file{model.json}.}
}
\details{
  Warnings have the class \code{fedspca_warning}. Errors have the class \code{fedspca_error}, and a \code{fault} such as
  \code{"input"}, \code{"refused"} or \code{"failed"}. An interrupt ends the command; a job on a deployment goes on.

  Factors and text are labels, even where they look like numbers, unless \code{columns} names them.
}
\value{
  \code{fedspca_connect} gives a connection, whose \code{sites} says which sites were online. The others give a model:
  \item{rotation, sdev}{With shared loadings: a column of loadings for each component, and the standard deviations of
    the scores. Such a model also has the class \code{"prcomp"}.}
  \item{center, scale}{As in the result of \code{\link[stats]{prcomp}}.}
  \item{explained_share}{Each component's share of the total variance.}
  \item{sources}{In a multi-source model: each source's \code{rotation}, \code{sdev} and \code{explained_share}.}
  \item{ranking, p_value}{Only from some methods: each variable's score, the best first; and the chance that independent
    columns would show so much structure.}
  \item{noise_variances, factor_correlations}{In a factor model: the variance that each scaled variable shares with no
    other; and, if the factors may correlate, their correlations.}
  \item{merges}{In a clustering of the variables: the group that each merge made, in order.}
  \item{axis_factors}{Where the variables form a grid: a matrix for each axis, with a column for each component.}
  \item{fields}{All of \file{model.json}, as nested lists.}
  \item{text}{The command's summary.}
}
\seealso{\code{\link{predict.fedspca}}}
\examples{
if (nzchar(Sys.getenv("FEDSPCA")) || nzchar(Sys.which("fedspca"))) {
  model <- fedspca_simulate(USArrests, split = 2, components = 1, nonzeros = 3, in_process = TRUE)
  summary(model)
}
}
