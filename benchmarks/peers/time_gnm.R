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
lc <- sapply(1:7, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t), cells)
rh <- sapply(1:5, timed, deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t) + Mult(x, c), clipped)
cat(sprintf(
  '{"M1": %f, "M2": %f, "M2 fastest": %f, "M2 converged": %d}\n',
  median(lc[1, ]), median(rh[1, ]), min(rh[1, ]), sum(rh[2, ])
))
