format: 1
name: methods
title: The methods and intervals compared
summary: Our own comparison of the estimators and their intervals on the same paths. It has no printed numbers.

experiments:
  # The three models have the same drift, and about the same diffusion at α. The two Poisson methods are left
  # out: they are for observations at unrecorded times.
  affine: &comparison
    params: {kappa: 0.5, alpha: 0.06}
    dt: 1/per_year
    n: span*per_year
    grid:
      - model: &affine_models
          vasicek: {model: vasicek, params: {sigma: 0.02}}
          cir: {model: cir, params: {sigma: 0.08}}
        span: [10]
        per_year: [52, 12]
      - {model: *affine_models, span: [100], per_year: [12, 1]}
    replications: 1000
    estimators:
      mle: {method: mle, interval: wald}
      approximate-mle: {method: approximate-mle, interval: wald}
      nowman: {method: nowman, interval: wald}
      martingale: {method: martingale, interval: wald}
      martingale-optimal: {method: martingale-optimal, interval: wald}
      martingale-second-order: martingale-second-order
      discretised: {method: discretised, interval: wald}
      moments: moments
      trapezoid: trapezoid
      uniform-distance: uniform-distance
      stationary-likelihood: stationary-likelihood

  # No exact likelihood exists, and four of the methods cost a hundred times as much here.
  ckls:
    <<: *comparison
    params: {kappa: 0.5, alpha: 0.06, sigma: 0.165, gamma: 0.75}
    substeps: 624/per_year
    grid:
      - {model: [ckls], span: [10], per_year: [52, 12]}
      - {model: [ckls], span: [100], per_year: [12, 1]}
    replications: 200
    estimators:
      approximate-mle: {method: approximate-mle, interval: wald}
      nowman: {method: nowman, interval: wald}
      martingale: {method: martingale, interval: wald}
      martingale-optimal: {method: martingale-optimal, options: {substeps: 5}}
      martingale-second-order: {method: martingale-second-order, options: {substeps: 5}}
      discretised: {method: discretised, interval: wald}
      moments: moments
      trapezoid: trapezoid
      uniform-distance: uniform-distance
      stationary-likelihood: stationary-likelihood

  # The span is long, so that what bias there is comes mostly from the step.
  step_cir:
    dt: 1/per_year
    n: 200*per_year
    grid:
      per_year: [12, 4, 2, 1]
    model: cir
    params: {kappa: 0.5, alpha: 0.06, sigma: 0.08}
    replications: 100
    estimators: {mle: mle, approximate-mle: approximate-mle, kessler: kessler, shoji-ozaki: shoji-ozaki, euler: euler}

  step_double_well:
    dt: 1/per_year
    n: 200*per_year
    grid:
      per_year: [12, 4, 2, 1]
    model: double-well
    params: {a: 0.25, b: 0.25, sigma: 0.5}
    substeps: 240/per_year
    replications: 100
    estimators: {approximate-mle: approximate-mle, kessler: kessler, shoji-ozaki: shoji-ozaki, euler: euler}

  near_unit_root:
    params: {alpha: 0.09}
    dt: 1/12
    n: 120
    grid:
      model:
        vasicek: {model: vasicek, params: {sigma: sqrt(0.0003)}}
        cir: {model: cir, params: {sigma: sqrt(0.005)}}
      kappa: [0.05, 0.15]
    replications: 3000
    estimators:  # Nowman's estimator is the MLE of a Vasicek process.
      wald: {method: nowman, interval: wald}
      bootstrap: {method: nowman, interval: bootstrap, interval_options: {resamples: 199}}
      grid: {method: nowman, interval: grid, interval_options: {resamples: 199}}

labels:
  vasicek: Vasicek
  cir: CIR
  ckls: CKLS
  span: Years
  per_year: Observations a year
  wald: Wald
  bootstrap: Bootstrap
  grid: Grid

exhibits:
  on_Vasicek_paths: &accuracy
    caption: The papers' methods on the same Vasicek paths, with κ = 0.5, α = 0.06 and σ = 0.02.
    from: affine
    where: {model: vasicek}
    panels: [span, per_year]
    rows: estimator
    columns: {parameter: all, statistic: [bias, rmse]}

  on_CIR_paths:
    <<: *accuracy
    caption: The papers' methods on the same CIR paths, with κ = 0.5, α = 0.06 and σ = 0.08.
    where: {model: cir}

  on_CKLS_paths:
    <<: *accuracy
    caption: >-
      The papers' methods on the same CKLS paths, with κ = 0.5, α = 0.06, σ = 0.165 and γ = 0.75. The optimal and the
      second-order martingale methods simulate the conditional variance in five substeps. The last two methods search γ
      in a range, and have no σ or γ where the optimum is at its end. That leaves out many runs, those with the most
      extreme estimates, so their σ and γ cannot be compared with the other methods'.
    from: ckls
    where: {}

  step_and_span:
    kind: performance
    caption: >-
      The bias and RMSE of κ̂ on CIR paths. The span matters far more than the step or the method: note the scales.
    from: affine
    where:
      model: cir
      parameter: kappa
      statistic: [bias, rmse]
      estimator: [mle, approximate-mle, nowman, discretised, uniform-distance]
    x: per_year
    log_x: true
    panels: [statistic, span]
    reference: 0

  bias_and_step_CIR: &bias_and_step
    title: Bias against the step, for CIR
    caption: The bias of the likelihoods on 200 years of CIR data, with κ = 0.5, α = 0.06 and σ = 0.08.
    from: step_cir
    where: {statistic: bias}
    panels: parameter
    rows: estimator
    columns: per_year

  bias_and_step_double_well:
    <<: *bias_and_step
    title: Bias against the step, for a double well
    caption: The bias of the likelihoods on 200 years of double-well data, with a = b = 0.25 and σ = 0.5.
    from: step_double_well

  coverage_long_span:
    title: Coverage over a long span
    caption: The coverage, in percent, of 95% Wald intervals from a hundred years of data, with κ = 0.5.
    from: [affine, ckls]
    where:
      span: 100
      statistic: coverage_pct
      estimator: [mle, approximate-mle, nowman, martingale, martingale-optimal, discretised]
    panels: per_year
    rows: [model, estimator]
    columns: parameter

  coverage_near_unit_root:
    title: Coverage near a unit root
    caption: >-
      The coverage, in percent, of 95% intervals from ten years of monthly data, around Nowman's estimator. The
      bootstrap and the grid draw 199 resamples. The grid differs from Wald's interval for κ alone. A fit with no
      interval counts as a miss.
    from: near_unit_root
    where: {statistic: coverage_pct}
    rows: [model, kappa]
    columns: [parameter, estimator]

claims:
  grid-interval-covers:
    statement: Near a unit root, the 95% grid interval for κ covers it 93% to 97% of the time, and Wald's does not.
    location: docs/guides/choosing-a-method.md
    tests:
      - text: The grid interval covers between 93% and 97%
        cells: {exhibit: coverage_near_unit_root, estimator: grid, parameter: kappa, statistic: coverage_pct}
        above: 93
        below: 97
      - text: Wald's interval covers less than 93%
        cells: {exhibit: coverage_near_unit_root, estimator: wald, parameter: kappa, statistic: coverage_pct}
        below: 93
