# Called by competition_speed.py with the model, a folder holding data.R, and the seeds.
suppressMessages(library(rstan))
args <- commandArgs(trailingOnly = TRUE)
compiled <- file.path(args[2], "model.rds")
if (!file.exists(compiled)) saveRDS(stan_model(args[1], boost_lib = "/usr/include"), compiled)
model <- readRDS(compiled)
inputs <- new.env()
sys.source(file.path(args[2], "data.R"), inputs)
for (seed in as.integer(args[-(1:2)])) {
  began <- proc.time()
  fit <- sampling(
    model, data = inputs$data, init = inputs$starts, chains = 4, cores = parallel::detectCores(),
    warmup = 400, iter = 1400, seed = seed, refresh = 0,
    control = list(adapt_delta = 0.95, metric = inputs$metric)
  )
  seconds <- (proc.time() - began)[["elapsed"]]
  draws <- extract(fit, c("r", "capacity", "alpha", "initial", "log_sigma"), permuted = FALSE)
  write(c(seconds, get_num_divergent(fit), draws), file.path(args[2], paste0(seed, ".txt")), 1)
}
