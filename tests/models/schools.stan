data {
  int J;
  vector[J] y;
  vector<lower=0>[J] sigma;
  int halved;  // whether tau's prior is told that it has only half of the line
}
parameters {
  real mu;
  real<lower=0> tau;
  vector[J] eta;
}
transformed parameters {
  vector[J] theta = mu + tau * eta;
}
model {
  mu ~ normal(0, 5);
  if (halved) tau ~ cauchy(0, 5) T[0,];
  else tau ~ cauchy(0, 5);
  eta ~ std_normal();
  y ~ normal(theta, sigma);
}
