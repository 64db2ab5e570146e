# The simulation section of a methods paper. Its functions are in jumps.py.
# Run it with:  redrift run --study jumps.yaml
title: Estimating and testing CIR with jumps
seed: 1
statistics: {large_error: jumps.py:large_error}

experiments:
  accuracy:
    generator: jumps.py:cir_with_jumps
    params: &params {kappa: 2, alpha: 0.05, sigma: 0.1, size: 0.02}
    dt: 1/52
    n: 1040
    grid: {intensity: [0, 0.5, 2]}  # a further parameter of the generator
    replications: 1000
    model: cir  # what the estimators fit
    estimators:
      likelihood: {method: mle, interval: wald}
      truncated:
        method: jumps.py:truncated
        options: {cut: 4}
        returns: [kappa, kappa_se, alpha, alpha_se, sigma, sigma_se, dropped]
    compare_with: likelihood

  test:
    generator: jumps.py:cir_with_jumps
    params: *params
    dt: 1/52
    n: 52*years
    grid: {years: [2, 10], intensity: [0, 0.25, 0.5, 1, 2]}
    replications: 1000
    estimators:
      bipower: {method: jumps.py:bipower_test, returns: [pvalue]}

labels:
  likelihood: Maximum likelihood
  truncated: Truncated
  intensity: Jumps a year
  years: Years
  large_error: Upper decile of error (%)

exhibits:
  table_1:
    caption: The estimates, and the coverage of their 95% intervals. The RMSE is set against that of maximum likelihood.
    from: accuracy
    panels: {parameter: [kappa, alpha, sigma]}
    rows: [intensity, estimator]
    columns: {statistic: [bias, sd, mean_se, coverage_pct, large_error, rmse_ratio]}
  table_2:
    caption: The size of the bipower test, at the levels 1%, 5% and 10%.
    from: test
    where: {intensity: 0}
    rows: years
    columns: {statistic: [rejected_1_pct, rejected_pct, rejected_10_pct]}
    labels: {rejected_pct: Rejected at 5% (%)}
  figure_1:
    kind: performance
    caption: The power of the bipower test at the 5% level.
    from: test
    where: {statistic: rejected_pct}
    x: intensity
    lines: years
    y_label: Rejected (%)
    reference: 5
