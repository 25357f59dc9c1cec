# Times ets() and forecast() on the series that rivals.py sends as JSON.
suppressMessages({library(forecast); library(jsonlite)})
job <- fromJSON(file("stdin"), simplifyDataFrame = FALSE)

run <- function(s) {
  start <- Sys.time()
  y <- ts(s$y, frequency = s$m)
  fit <- if (job$automatic) ets(y) else ets(y, if (s$m > 1) "AAA" else "AAN", damped = TRUE)
  mean <- c(forecast(fit, s$h, PI = FALSE)$mean)
  list(mean = mean, loglik = fit$loglik, seconds = as.numeric(Sys.time() - start, units = "secs"))
}
invisible(run(job$series[[1]]))
cat(toJSON(lapply(job$series, run), digits = 10, auto_unbox = TRUE))
