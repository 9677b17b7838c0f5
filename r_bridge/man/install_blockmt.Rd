\name{install_blockmt}
\alias{install_blockmt}
\alias{blockmt_available}
\alias{blockmt_methods}
\title{Set Up and Query the Python Package}
\description{
The procedures run in the Python package \code{blockmt}, which starts on first use.
\code{install_blockmt} installs it into the virtual environment \code{"r-blockmt"}, which is used
unless Python is running already, or you have named another with \env{RETICULATE_PYTHON},
\env{RETICULATE_PYTHON_ENV} or \code{reticulate::use_python} and its kin. A \file{.venv} folder or
\env{VIRTUAL_ENV} does not hide it. \code{blockmt_available} never starts a download.
}
\usage{
install_blockmt(source = NULL, python = Sys.which("python3"))
blockmt_available()
blockmt_methods()
}
\arguments{
\item{source}{The path of blockmt's source folder or wheel, or its git URL. By default, the
  repository and commit that this R package was installed from. Only a wheel needs no C compiler.}
\item{python}{The Python to build the environment from: 3.11 or later, with a shared library.
  By default, the first that is new enough and that the installed reticulate can start. An
  environment that was built from another Python is made afresh.}
}
\value{
\code{install_blockmt} returns the environment's Python, invisibly. \code{blockmt_available} says
whether the right version can be used. \code{blockmt_methods} returns a data frame with each
method's error rate, assumption and source.
}
\details{
If you ask reticulate to fetch an environment, by \code{RETICULATE_PYTHON=managed} or a
\code{py_require()} that names blockmt's source, \code{blockmt_available} is \code{FALSE} until another
call has started Python. Beside a \file{pyproject.toml}, reticulate 1.28 warns about Poetry; that does
no harm.

Ctrl-C is R's own interrupt: \code{tryCatch(interrupt = )} catches it, and \code{try} does not. While
Python starts, it waits, so that the next call still works. reticulate 1.28 by itself can lose a Ctrl-C
or crash on it, so blockmt replaces that part of its handler for the rest of the session.
}
\examples{
if (blockmt_available()) blockmt_methods()[c("name", "error_rate")]
}
