format: 1
name: judging
title: The diagnostics, forecasts and intervals for α, measured

models:
  correlated:
    drift: [kappa11*(alpha1 - x1), kappa22*(alpha2 - x2)]
    diffusion: [[sigma1, "0"], [rho*sigma2, sqrt(1 - rho**2)*sigma2]]
    states: [x1, x2]

experiments:
  right: &right
    params: {kappa: 0.5, alpha: 0.06}
    dt: 1/12
    grid:
      model:
        vasicek: &vasicek {model: vasicek, params: {sigma: 0.02}}
        cir: &cir {model: cir, params: {sigma: 0.08}}
      n: [120, 600]
    replications: 3000
    estimators:
      right: &tested {method: mle, assess: {diagnostics: true}}

  # With no exact law, the transforms are ranks among simulated ends.
  right_simulated:
    <<: *right
    grid:
      model:
        ckls: {model: ckls, params: {sigma: 0.165, gamma: 0.75}}
      n: [240]
    replications: 1500
    estimators:
      right: {<<: *tested, method: approximate-mle}

  two_states:
    model: correlated
    params: {kappa11: 0.5, alpha1: 0.06, kappa22: 1, alpha2: 0.06, sigma1: 0.02, sigma2: 0.02, rho: 0.2}
    dt: 1/12
    grid: {model: [correlated], n: [120, 600]}
    replications: 1000
    estimators:
      right: *tested
      independent: {<<: *tested, model: bivariate-ou}

  disturbed:
    <<: *right
    grid: {model: {vasicek: *vasicek}, n: [120, 600]}
    replications: 1000
    estimators:
      measured: {<<: *tested, disturb: {noise: 0.004}}
      jumping: {<<: *tested, disturb: {jump_chance: 0.02, jump_size: 0.02}}

  wrong_diffusion:
    <<: *right
    grid: {model: {cir: *cir}, n: [120, 600]}
    replications: 1000
    estimators:
      constant: {<<: *tested, model: vasicek}

  forecasts:
    <<: *right
    replications: 400
    estimators:
      plain: &forecast {method: nowman, assess: {forecast: [1, 12, 60]}}
      corrected:
        <<: *forecast
        correction: bootstrap
        correction_options: {resamples: 200, centre: robust}

  near_unit_root: &levels
    extends: methods/near_unit_root
    replications: 3000
    report: {alpha: alpha}
    estimators:
      wald: {method: nowman, interval: wald}
      grid: {method: nowman, interval: grid, interval_options: {resamples: 199, levels: true}}

  tang_chen_vasicek: {<<: *levels, extends: tc2009/vasicek, replications: 500}
  tang_chen_cir: {<<: *levels, extends: tc2009/cir, replications: 500}

  # κT = 25, from which on `fit` no longer warns of a short span.
  threshold:
    <<: *right
    params: {kappa: 1, alpha: 0.06}
    grid: {model: {vasicek: *vasicek, cir: *cir}, n: [300]}
    replications: 500
    report: {alpha: alpha}
    estimators:
      wald: {method: nowman, interval: wald}
      grid: {method: nowman, interval: grid, interval_options: {resamples: 199, levels: true}}

labels:
  vasicek: Vasicek
  cir: CIR
  ckls: CKLS
  correlated: Two correlated states
  vasicek1: Vasicek, κ = 0.858
  vasicek2: Vasicek, κ = 0.215
  vasicek3: Vasicek, κ = 0.140
  cir1: CIR, κ = 0.892
  cir2: CIR, κ = 0.223
  cir3: CIR, κ = 0.148
  wald: Wald
  grid: Grid
  law: Law
  serial_level: Serial, level
  serial_spread: Serial, spread
  state_spread: Spread by state
  correlation: Correlation
  overall: Overall
  constant: CIR fitted as Vasicek
  measured: Measurement noise
  jumping: Jumps
  independent: Correlated noise
  noise: Noise
  momentum: Momentum
  volatility: Volatility
  diffusion: Diffusion
  jumps: Jumps
  ahead_1: One month
  ahead_12: One year
  ahead_60: Five years

exhibits:
  size:
    title: How often the diagnostics reject a right model
    caption: >-
      Rejections at the 5% level, in percent, on monthly data. The method is the default. A model of one state has no
      test of correlation.
    from: [right, right_simulated, two_states]
    where: {estimator: right, statistic: rejected_pct}
    rows: [model, n]
    columns: parameter

  power: &power
    title: How often the diagnostics reject a wrong model
    caption: >-
      Rejections at the 5% level, in percent, on monthly data. A Vasicek step has an SD of 0.0057. The errors of
      measurement have an SD of 0.004. A jump comes in 2% of the steps and has an SD of 0.02. The two states' noises
      have a correlation of 0.2, and are fitted as independent.
    from: [wrong_diffusion, disturbed, two_states]
    where: {estimator: [constant, measured, jumping, independent], statistic: rejected_pct}
    rows: [estimator, n]
    columns: parameter

  causes:
    <<: *power
    title: The cause that the summary suspects
    caption: The percentage of the same fits whose summary rejects the model and names each cause.
    where: {estimator: [constant, measured, jumping, independent], statistic: suspected_pct}

  forecast_coverage:
    title: Coverage of forecasts
    caption: >-
      The percentage of true continuations within the 95% interval, after monthly data with κ = 0.5. The estimator is
      Nowman's, plain or with the bootstrap correction from 200 resamples. Each fit is tried on 200 continuations.
      Where the corrected estimates define no process, the plain ones are used, as in fit.
    from: forecasts
    where: {statistic: [forecast_coverage_pct, forecast_with_error_coverage_pct]}
    rows: [model, n, estimator]
    columns: [parameter, statistic]

  alpha_near_unit_root: &alpha
    title: Intervals for α near a unit root
    caption: >-
      95% intervals for α from ten years of monthly data, around Nowman's estimator. The grid draws 199 resamples. A
      fit with no interval counts as a miss. Where most intervals are unbounded, the median length is infinite and reads n/a.
    from: near_unit_root
    where: {parameter: alpha}
    rows: [model, kappa]
    columns: &sizes
      - {estimator: wald, statistic: [coverage_pct, interval_length]}
      - {estimator: grid, statistic: [coverage_pct, interval_length, unbounded_pct]}

  alpha_tang_chen:
    <<: *alpha
    title: Intervals for α on Tang and Chen's designs
    caption: The same intervals on the first paths of Tang and Chen's Tables 2 and 3, which are monthly.
    from: [tang_chen_vasicek, tang_chen_cir]
    rows: [model, n]

  alpha_at_the_threshold:
    <<: *alpha
    title: Intervals for α at κT = 25
    caption: The same intervals from 25 years of monthly data, with κ = 1.
    from: threshold
    rows: model
