// Taylor's law on raw counts, as bayespop's aggregation family, with its tallied counts and its
// change of variable from a to the law's height at a central density.
data {
  int n;
  int samples;
  int group[n];
  int count[n];
  vector[n] weight;
  real log_pivot;
  matrix[1, 2] a_prior;
  matrix[1, 2] b_prior;
  matrix[1, 2] typical_mean_prior;
  matrix[1, 2] mean_sd_prior;
}
transformed data {
  vector[n] y = to_vector(count);
  vector[samples] units = rep_vector(0, samples);
  vector[samples] total = rep_vector(0, samples);
  for (i in 1:n) {
    units[group[i]] += weight[i];
    total[group[i]] += weight[i] * y[i];
  }
}
parameters {
  real b;
  real a_at_pivot;
  real<lower=0> typical_mean;
  real<lower=0> mean_sd;
  vector[samples] log_mean;
}
transformed parameters {
  real a = exp(a_at_pivot - b * log_pivot);
}
model {
  vector[samples] excess = 0.05 * log1p_exp((a * exp((b - 1) * log_mean) - 1) / 0.05) + 1e-5;
  vector[samples] k = exp(log_mean) ./ excess;
  b ~ normal(b_prior[1, 1], b_prior[1, 2]);
  a_at_pivot ~ normal(a_prior[1, 1] + b * log_pivot, a_prior[1, 2]);
  typical_mean ~ lognormal(typical_mean_prior[1, 1], typical_mean_prior[1, 2]);
  mean_sd ~ lognormal(mean_sd_prior[1, 1], mean_sd_prior[1, 2]);
  log_mean ~ normal(log(typical_mean), mean_sd);
  target += dot_product(weight, lgamma(y + k[group]));
  target += -dot_product(units, lgamma(k) + k .* log1p(excess));
  target += -dot_product(total, log1p(inv(excess)));
}
