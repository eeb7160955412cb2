# Called by peers.py with a model and a folder of inputs. For each input it writes the processor
# seconds of warm-up and sampling, then the divergences and the draws.
args <- commandArgs(trailingOnly = TRUE)
stan <- endsWith(args[1], ".stan")
if (stan) {
  suppressMessages(library(rstan))
  model <- stan_model(args[1], boost_lib = "/usr/include")
} else {
  suppressMessages(library(rjags))
}
cores <- min(4, parallel::detectCores())
for (file in list.files(args[2], "[.]R$", full.names = TRUE)) {
  source(file)
  if (stan) {
    fit <- sampling(
      model, data = data, init = starts, chains = 4, cores = cores, warmup = 400, iter = 1400,
      seed = seed, refresh = 0, control = list(adapt_delta = adapt_delta)
    )
    draws <- extract(fit, wanted, permuted = FALSE)
    found <- c(sum(get_elapsed_time(fit)), get_num_divergent(fit), draws)
  } else {
    chains <- parallel::mclapply(1:4, mc.cores = cores, function(chain) {
      start <- c(starts[[chain]], .RNG.name = "base::Mersenne-Twister", .RNG.seed = 4 * seed + chain)
      sampler <- jags.model(args[1], data, start, n.adapt = 0, quiet = TRUE)
      began <- proc.time()
      adapt(sampler, 400, end.adaptation = TRUE, progress.bar = "none")
      drawn <- jags.samples(sampler, wanted, 3000, progress.bar = "none")
      seconds <- sum((proc.time() - began)[1:2])
      list(seconds, do.call(cbind, lapply(drawn[wanted], function(d) t(matrix(d, ncol = 3000)))))
    })
    draws <- aperm(simplify2array(lapply(chains, `[[`, 2)), c(1, 3, 2))
    found <- c(sum(sapply(chains, `[[`, 1)), 0, draws)
  }
  write(found, sub("R$", "txt", file), 1)
}
