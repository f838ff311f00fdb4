# Time gnm, the engine of StMoMo, from its own random starts.
suppressMessages(library(gnm))
cells <- read.csv(commandArgs(TRUE)[1])
born <- cells$year - cells$age
cells <- transform(cells, x = factor(age), t = factor(year))
clipped <- transform(cells, c = factor(born))[born >= min(born) + 3 & born <= max(born) - 3 & born != 1886, ]
clipped <- droplevels(clipped)

timed <- function(seed, formula, data, family = poisson) {
  set.seed(seed)
  time <- system.time(fit <- suppressWarnings(try(
    gnm(formula, family = family, data = data, verbose = FALSE), silent = TRUE
  )))
  fitted <- inherits(fit, "gnm")
  c(time[["elapsed"]], fitted && isTRUE(fit$converged), if (fitted) fit$deviance else -1)
}
runs <- switch(commandArgs(TRUE)[2],
  M1 = sapply(1:7, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t), cells),
  M2 = sapply(1:3, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t) + Mult(x, c), clipped),
  M7 = sapply(
    1:7, timed, cbind(deaths, exposure - deaths / 2) ~ -1 + t + t:centred + t:squared + c,
    transform(clipped, centred = age - mean(unique(age)), squared = (age - mean(unique(age)))^2), binomial
  )
)
cat(sprintf(
  '{"seconds": %f, "converged": %d, "deviance": %f}\n', median(runs[1, ]), sum(runs[2, ]), median(runs[3, ])
))
