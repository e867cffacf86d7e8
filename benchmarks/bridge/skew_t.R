# R bridgesampling on the skew-t target: Rscript skew_t.R DRAWS.csv TARGET.csv METHOD SEED
# Prints the log constant. TARGET.csv has a row for each component, as peers.py writes it.
suppressMessages(library(bridgesampling))
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.matrix(read.csv(arguments[1]))
target <- as.matrix(read.csv(arguments[2], header = FALSE))
d <- ncol(draws)
df <- target[, 2]
heights <- target[, 1] + log(2) + lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi)
offsets <- as.vector(t(target[, 2 + 1:d]))
slants <- t(target[, 2 + d + 1:d])
whiten <- matrix(t(target[, 2 + 2 * d + 1:(d * d)]), ncol = d, byrow = TRUE)

log_density <- function(x, data) {
  z <- matrix(whiten %*% x - offsets, nrow = d)
  q <- colSums(z^2)
  skewing <- pt(colSums(slants * z) * sqrt((df + d) / (df + q)), df + d, log.p = TRUE)
  terms <- heights - (df + d) / 2 * log1p(q / df) + skewing
  max(terms) + log(sum(exp(terms - max(terms))))
}

set.seed(as.integer(arguments[4]))
limits <- setNames(rep(Inf, d), colnames(draws))
fit <- bridge_sampler(draws, log_posterior = log_density, data = NULL, lb = -limits, ub = limits,
                      method = arguments[3], silent = TRUE)
cat(sprintf("%.10f\n", fit$logml))
