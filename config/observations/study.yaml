format: 1
name: observations
title: Noise, averages and hidden states, measured

models:
  moving:
    drift: [v, -kappa*v]
    diffusion: ["0", sigma]
    states: [u, v]

experiments:
  monthly_means:
    averaged: true
    params: {kappa: 0.5, alpha: 0.06}
    dt: 1/12
    n: 432
    grid:
      case:
        means_vasicek: {model: vasicek, params: {sigma: 0.02}}
        means_cir: {model: cir, params: {sigma: 0.08}}
    replications: 1000
    estimators:
      ignoring: &judged {method: mle, interval: wald, assess: {diagnostics: true}}
      allowing: {<<: *judged, averaged: true}

  # D = 0.1 µm²/s, frames of 10 ms with the shutter open throughout, and errors of 30 nm.
  tracks:
    model: brownian
    params: {mu: 0, sigma: sqrt(2*0.1)}
    known: [mu]
    averaged: true
    noise: 0.03
    x0: 0
    dt: 0.01
    n: 9
    series: 200
    grid: {case: {tracks: {}}}
    replications: 1000
    report: {sigma: sigma, D: sigma**2/2, noise: noise}
    estimators:
      ignoring: *judged
      allowing: {<<: *judged, averaged: true, noise: true}

  population:
    model: logistic
    params: {rate: 1, capacity: 100, sigma: 0.25}
    noise: 8
    dt: 0.25
    n: 300
    grid: {case: {population: {}}}
    replications: 400
    estimators:
      ignoring: {<<: *judged, method: approximate-mle}
      allowing: {<<: *judged, noise: true}

  hidden_velocity:
    model: moving
    params: {kappa: 1, sigma: 0.5}
    observed: [u]
    noise: 0.02
    x0: [0, 0]
    dt: 0.2
    n: 500
    grid: {case: {velocity: {}}}
    replications: 600
    estimators:
      ignoring: *judged  # It takes the positions to be exact.
      allowing: {<<: *judged, noise: true}

  # The paths are long, so that the filter's own bias stands out from that of a short sample.
  gaussian_filter:
    averaged: true
    n: 2000
    grid:
      case:
        cir_monthly: {model: cir, params: {kappa: 0.5, alpha: 0.06, sigma: 0.08}, dt: 1/12}
        cir_near_zero: {model: cir, params: {kappa: 0.5, alpha: 0.06, sigma: 0.24}, dt: 1}
        logistic_means: {model: logistic, params: {rate: 1, capacity: 100, sigma: 0.5}, dt: 1}
    replications: 100
    estimators:
      allowing: {method: mle, averaged: true, interval: wald}

labels:
  case: Data
  means_vasicek: Monthly means, Vasicek
  means_cir: Monthly means, CIR
  tracks: 200 blurred and noisy tracks
  population: A noisy logistic population
  velocity: A position with a hidden velocity
  cir_monthly: CIR, κΔ = 0.04
  cir_near_zero: CIR, κΔ = 0.5, near Feller's limit
  logistic_means: Logistic, rate × Δ = 1
  ignoring: Taken as exact
  allowing: With the observation
  overall: Diagnostics

exhibits:
  observation:
    title: Bias and coverage with and without the right observation
    caption: >-
      Each estimator either takes the values as exact, or is told of the averaging and estimates the noise. The intervals
      are Wald's, at 95%. The filter is Kalman's for the linear models, the grid's for the population, and the approximate
      Gaussian one for CIR.
    from: &cases [monthly_means, tracks, population, hidden_velocity]
    rows: [case, parameter]
    columns:
      - {estimator: ignoring, statistic: [bias, coverage_pct]}
      - {estimator: allowing, statistic: [truth, bias, sd, coverage_pct]}

  diagnostics:
    title: How often the diagnostics reject
    caption: Rejections of the same fits at the 5% level, in percent.
    from: *cases
    where: {parameter: overall, statistic: rejected_pct}
    rows: case
    columns: estimator

  gaussian_filter:
    title: The bias of the Gaussian filter
    caption: Fits to 2,000 means over whole steps. The intervals are Wald's, at 95%, from the sandwich.
    from: gaussian_filter
    where: {statistic: [truth, bias, sd, coverage_pct]}
    rows: [case, parameter]
    columns: statistic
