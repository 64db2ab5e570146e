format: 1
name: kept
models:
  damped: {drift: -rate*x, diffusion: noise*sqrt(1 + x**2)}
experiments:
  rates:
    model: vasicek
    params: {kappa: 0.5, alpha: 1, sigma: 0.25}
    dt: 1/4
    grid: {n: [40, 80]}
    replications: 24
    report: {kappa: kappa}
    estimators:
      plain: {method: mle, interval: wald}
      bootstrap: {method: mle, correction: bootstrap, correction_options: {resamples: 20}}
  own:
    model: damped
    params: {rate: 1, noise: 0.5}
    known: [noise]
    x0: 0
    dt: 0.25
    n: 100
    replications: 24
    estimators: {martingale: martingale}
exhibits:
  table_1: {from: rates, rows: [n, estimator], columns: {statistic: [bias, sd, coverage_pct]}}
  table_2: {from: own, rows: [parameter], columns: {statistic: [mean, rmse]}}
claims:
  overstated:
    statement: The plain estimate of kappa is too large.
    location: Section 1
    tests: {text: Its bias is positive., cells: {exhibit: table_1, estimator: plain, statistic: bias}, above: 0}
