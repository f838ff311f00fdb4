# Time actuar's recursion on 2^16 points: a Poisson count of mean 100 and lognormal claims.
suppressMessages(library(actuar))
points <- 2^16
step <- 0.01
total <- function() {
  masses <- discretize(plnorm(x, 0, 1), from = 0, to = step * points, step = step, method = "rounding")
  suppressWarnings(aggregateDist(
    "recursive", model.freq = "poisson", model.sev = masses, lambda = 100, x.scale = step, maxit = points - 1, tol = 0
  ))
}
times <- replicate(3, system.time(cdf <<- total())[["elapsed"]])
cat(sprintf('{"seconds": %f, "points": %d, "cdf": %.12f}\n', median(times), length(knots(cdf)), cdf(200.005)))
