# state$backend takes a message and returns one. Under rpy2, attach() sets it;
# otherwise it is found through reticulate on first use.
state <- new.env(parent = emptyenv())

abort <- function(message, class, call) {
  stop(errorCondition(message, class = c(paste0("blockmt_", class), "blockmt_error"), call = call))
}

warn <- function(messages, call) {
  for (message in messages) {
    warning(warningCondition(message, class = "blockmt_warning", call = call))
  }
}

# R acts on a Ctrl-C only now and then. This makes it act on one that has already arrived.
check_interrupt <- function() Sys.sleep(0)

connect <- function(call) {
  python <- start_python(call)
  # Python looks in the working directory first, where a source folder would hide the package.
  previous <- setwd(tempdir())
  on.exit(setwd(previous))
  load <- function(module) {
    tryCatch(reticulate::import(module), error = function(e) {
      reason <- sub("\n.*", "", conditionMessage(e))
      abort_setup(sprintf("%s cannot import blockmt (%s).", python, reason), call, python)
    })
  }
  found <- tryCatch(load("blockmt")$`__version__`, error = function(e) {
    if (inherits(e, "blockmt_error")) stop(e) else "of an unknown version"
  })
  needed <- as.character(utils::packageVersion("blockmt"))
  if (!identical(found, needed)) {
    problem <- sprintf("%s has blockmt %s, but this R package needs %s.", python, found, needed)
    abort_setup(problem, call, python)
  }
  if (utils::packageVersion("reticulate") < "1.29") {
    load("blockmt.r._ctrl_c")$repair()
  }
  load("blockmt.r._backend")$serve
}

backend <- function(call) {
  if (is.null(state$backend)) {
    # Ctrl-C waits: neither reticulate nor NumPy can start again after stopping halfway.
    found <- suspendInterrupts(tryCatch(connect(call), error = identity))
    check_interrupt() # before any error, which the same Ctrl-C may have caused in a child process
    if (inherits(found, "error")) {
      stop(found)
    }
    state$backend <- found
  }
  state$backend
}

send <- function(request, call) {
  buffers <- backend(call)(request)
  if (is.null(buffers)) { # rpy2 turns an exception in a callback into NULL
    check_interrupt()
    abort("Python failed while passing data to or from R", "python_error", call)
  }
  buffers
}

# Raises what Python reports as conditions of the user's call.
exchange <- function(request, call) {
  reply <- decode_reply(send(request, call))
  warn(reply[["warnings"]], call)
  if (!is.null(reply[["error"]])) {
    abort(reply[["error"]], reply[["error_class"]], call)
  }
  reply
}

# Runs one task in Python.
ask_python <- function(task, fields, call, answers = NULL) {
  backend(call) # a broken setup is reported before any fault of the fields
  fields <- c(list(task = task), fields)
  long <- lengths(fields) >= loan_length()
  if (any(long)) {
    return(exchange_with_loan(fields, which(long), answers, call))
  }
  exchange(encode_request(fields), call)
}

blockmt_available <- function() {
  if (is.null(state$backend) && awaits_download()) {
    return(FALSE)
  }
  tryCatch(is.function(backend(sys.call())), blockmt_error = function(e) FALSE)
}

blockmt_methods <- function() {
  reply <- ask_python("methods", list(), sys.call())
  as.data.frame(reply[names(reply) != "warnings"])
}
