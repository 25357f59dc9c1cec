# Writes r_ets.json: what R's forecast package makes of public-domain data.
# Run from this folder, with statsmodels installed for python3:
#     Rscript r_ets.R
suppressMessages({library(forecast); library(jsonlite)})

code <- "from statsmodels.datasets import *; print(*%s)"
read <- function(expression) {
  text <- system2("python3", c("-c", shQuote(sprintf(code, expression))), stdout = TRUE)
  as.numeric(strsplit(text, " ")[[1]])
}
# Sea surface temperature (NOAA), every third month; CO2 at Mauna Loa (Keeling and
# Whorf); US GDP and unemployment (FRED); the Nile's flow (Cobb).
sst <- ts(read("elnino.load().data.iloc[:15, 1::3].to_numpy().ravel()"), frequency = 4)
co2 <- ts(read("co2.load().data.co2.resample('QS').mean()[:80]"), frequency = 4)
gdp <- ts(read("macrodata.load().data.realgdp"))
unemp <- ts(read("macrodata.load().data.unemp"))
nile <- ts(read("nile.load().data.volume"))

# R drops the likelihood's constant.
llf <- function(fit) fit$loglik - length(fit$x) / 2 * (log(2 * pi / length(fit$x)) + 1)

given <- list()
for (error in c("A", "M")) for (trend in c("N", "A", "Ad", "M", "Md")) for (season in c("N", "A", "M")) {
  damped <- nchar(trend) == 2
  fit <- ets(
    sst, paste0(error, substr(trend, 1, 1), season), damped = damped, restrict = FALSE,
    alpha = 0.4, beta = if (trend != "N") 0.15, gamma = if (season != "N") 0.25,
    phi = if (damped) 0.9
  )
  ahead <- forecast(fit, 4, level = 95, PI = substr(trend, 1, 1) != "M" && paste0(error, season) != "AM")
  given[[paste0(error, trend, season)]] <- list(
    states = unname(fit$initstate), fitted = c(fitted(fit)), llf = llf(fit),
    mean = c(ahead$mean), upper = c(ahead$upper), sigma2 = fit$sigma2
  )
}

estimated <- list()
for (bounds in c("usual", "admissible")) for (name in c("sst", "co2", "gdp", "unemp", "nile")) {
  for (code in c("ANN", "AAN", "AAdN", "MNN", "MAN", if (frequency(get(name)) > 1) c("ANA", "AAA", "AAdA", "MNM", "MAM"))) {
    fit <- try(ets(get(name), sub("d", "", code), damped = grepl("d", code), bounds = bounds))
    if (inherits(fit, "try-error")) next
    estimated[[length(estimated) + 1]] <- list(
      bounds = bounds, series = name, code = code, llf = llf(fit), alpha = fit$par[["alpha"]]
    )
  }
}

fit <- ets(window(nile, end = 90), "ANN")
ahead <- forecast(fit, 10)
measures <- list(forecast = c(ahead$mean), values = as.list(accuracy(ahead, nile)[2, ]))

write_json(
  list(version = as.character(packageVersion("forecast")), given = given, estimated = estimated, accuracy = measures),
  "r_ets.json", digits = 12, auto_unbox = TRUE
)
