transformed data {
  array[3] int counts = {7, 2, 11};
  matrix[2, 3] seen = [[0.5, -1, 2], [3, 0, -2.5]];
}
parameters {
  simplex[3] w;
  matrix[2, 3] B;
  ordered[3] cuts;
  corr_matrix[3] corr;
  cholesky_factor_corr[2] L;
  real<lower=0> top;
  real<lower=0, upper=top> below;
}
model {
  w ~ dirichlet(rep_vector(2, 3));
  counts ~ multinomial(w);
  to_vector(B) ~ std_normal();
  for (i in 1:2)
    target += normal_lpdf(seen[i] | B[i], 1);
  cuts ~ std_normal();
  target += log(6);
  corr ~ lkj_corr(2);
  L ~ lkj_corr_cholesky(2);
  top ~ gamma(5, 1);
  below ~ uniform(0, top);
}
generated quantities {
  real gap = cuts[3] - cuts[1];
}
