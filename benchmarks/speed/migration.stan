// Two Gompertz flocks, as bayespop's migration family. Each prior is rows of (mu, sigma).
data {
  int n;
  vector[n] time;
  int count[n];
  matrix[2, 2] peak_time_prior;
  matrix[2, 2] peak_count_prior;
  matrix[2, 2] mean_stay_prior;
  matrix[1, 2] background_prior;
  matrix[1, 2] k_prior;
}
transformed data {
  real area = 0.403653;
}
parameters {
  vector[2] peak_time;
  vector<lower=0>[2] peak_count;
  vector<lower=0>[2] mean_stay;
  real<lower=0> background;
  real<lower=0> k;
}
model {
  vector[n] mu = rep_vector(background, n);
  for (f in 1:2) {
    vector[n] x = log2() + (time - peak_time[f]) * (area / mean_stay[f]);
    vector[n] progress = expm1(0.1 * area * log1p_exp(x / (0.1 * area)));
    mu += peak_count[f] * progress .* exp(1 - progress);
  }
  peak_time ~ normal(peak_time_prior[, 1], peak_time_prior[, 2]);
  peak_count ~ lognormal(peak_count_prior[, 1], peak_count_prior[, 2]);
  mean_stay ~ lognormal(mean_stay_prior[, 1], mean_stay_prior[, 2]);
  background ~ lognormal(background_prior[1, 1], background_prior[1, 2]);
  k ~ lognormal(k_prior[1, 1], k_prior[1, 2]);
  target += -0.5 * square(fmin((peak_time[2] - peak_time[1]) / mean(mean_stay) - 1, 0) / 0.2);
  count ~ neg_binomial_2(mu, k);
}
