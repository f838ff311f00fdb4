# Time the four gnm fits of a two-sex Li-Lee model, each from gnm's own random start.
suppressMessages(library(gnm))
cells <- transform(read.csv(commandArgs(TRUE)[1]), x = factor(age), t = factor(year))
lee_carter <- function(deaths, exposure, part) {
  data <- data.frame(deaths = deaths, exposure = exposure, x = part$x, t = part$t)
  suppressWarnings(gnm(deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t), family = poisson, data = data, verbose = FALSE))
}
timed <- function(seed) {
  set.seed(seed)
  system.time(for (part in split(cells, cells$sex)) {
    common <- lee_carter(part$common_deaths, part$common_exposure, part)
    lee_carter(part$deaths, part$exposure * fitted(common) / part$common_exposure, part)
  })[["elapsed"]]
}
cat(sprintf('{"seconds": %f}\n', median(sapply(1:3, timed))))
