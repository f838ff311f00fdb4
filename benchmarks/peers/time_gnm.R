# Time gnm, the engine of StMoMo, from its own random starts.
suppressMessages(library(gnm))
cells <- read.csv(commandArgs(TRUE)[1])
born <- cells$year - cells$age
cells <- transform(cells, x = factor(age), t = factor(year))
clipped <- transform(cells, c = factor(born))[born >= min(born) + 3 & born <= max(born) - 3 & born != 1886, ]
clipped <- droplevels(clipped)

timed <- function(seed, formula, data) {
  set.seed(seed)
  time <- system.time(fit <- suppressWarnings(try(
    gnm(formula, family = poisson, data = data, verbose = FALSE), silent = TRUE
  )))
  c(time[["elapsed"]], inherits(fit, "gnm") && isTRUE(fit$converged))
}
runs <- if (commandArgs(TRUE)[2] == "M1") {
  sapply(1:7, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t), cells)
} else {
  sapply(1:3, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t) + Mult(x, c), clipped)
}
cat(sprintf('{"seconds": %f, "converged": %d}\n', median(runs[1, ]), sum(runs[2, ])))
