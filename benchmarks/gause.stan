// bayespop's competition model for one mixed series with lognormal noise, and the same priors.
// With `reparameterised`, Stan also gets our coordinates (families/competition/sampling.py).
functions {
  real[] rates(real t, real[] z, real[] p, real[] x_r, int[] x_i) {
    return {z[1] * (p[1] - p[3] * z[1] - p[5] * z[2]), z[2] * (p[2] - p[4] * z[2] - p[6] * z[1])};
  }
}
data {
  int reparameterised;
  int n;
  real times[n];
  matrix[n, 2] counts;
  vector[2] company;
  vector[2] usual_log_ratio;
  real width;
  vector[2] mu[4];  // of the lognormal priors of r, capacity, initial and log_sigma
  vector[2] sigma[4];
  vector[2] pressure_sigma;  // of its half-normal prior
}
transformed data {
  real x_r[0];
  int x_i[0];
  matrix[n, 2] logs = log(counts);
}
parameters {
  vector<lower=0>[2] r;
  vector[2] level;
  vector[2] split;
  vector<lower=0>[2] initial;
  vector<lower=0>[2] log_sigma;
}
transformed parameters {
  vector[2] capacity = exp(level);
  vector[2] pressure = exp(split);
  vector[2] alpha;
  if (reparameterised) {
    vector[2] ratio = exp(usual_log_ratio + width * sinh(split));
    capacity = exp(level) .* (1 + company .* ratio);
    pressure = ratio .* capacity[{2, 1}] ./ capacity;
  }
  alpha = pressure .* r ./ capacity[{2, 1}];
}
model {
  real z[n - 1, 2] = integrate_ode_rk45(
    rates, to_array_1d(initial), times[1], times[2:n],
    to_array_1d(append_row(append_row(r, r ./ capacity), alpha)), x_r, x_i, 1e-6, 1e-6, 1e4);
  r ~ lognormal(mu[1], sigma[1]);
  target += normal_lpdf(log(capacity) | mu[2], sigma[2]);
  target += normal_lpdf(pressure | 0, pressure_sigma) + sum(log(pressure));
  if (reparameterised) target += sum(log(cosh(split)));
  initial ~ lognormal(mu[3], sigma[3]);
  log_sigma ~ lognormal(mu[4], sigma[4]);
  for (i in 1:2) {
    col(logs, i) ~ normal(log(append_row(initial[i], to_vector(z[, i]))) - square(log_sigma[i]) / 2,
                          log_sigma[i]);
  }
}
