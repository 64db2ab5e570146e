format: 1
name: corrections
title: The indirect correction as fit runs it

experiments:
  # Tang and Chen's paths of ten years. `fit` matches the parameters themselves, so σ is reported and not σ².
  vasicek: &ten_years
    extends: tc2009/vasicek
    n: 120
    replications: 2000
    report: {kappa: kappa, alpha: alpha, sigma: sigma}
    compare_with: bootstrap
    estimators:
      plain: {method: mle, interval: wald}
      bootstrap: {method: mle, correction: bootstrap, interval: wald}
      indirect:
        method: mle
        correction: indirect
        correction_options: &as_in_fit {simulations: 1000, winsorise: 8}
        interval: wald

  # The search takes several times as many rounds on CIR paths, and `mle` would cost a hundred times as much.
  cir:
    <<: *ten_years
    extends: tc2009/cir
    replications: 500
    estimators:
      plain: {method: nowman, interval: wald}
      bootstrap: {method: nowman, correction: bootstrap, interval: wald}
      indirect: {method: nowman, correction: indirect, correction_options: *as_in_fit, interval: wald}

exhibits:
  mean_reversion:
    caption: >-
      Estimates of κ from ten years of monthly data, on the first paths of Tang and Chen's Tables 2 and 3. The
      indirect correction has the options that fit gives it. The method is the MLE for Vasicek and Nowman's for CIR.
      Coverage is that of the 95% Wald interval around each estimate. A difference is that estimator's RMSE less the
      bootstrap's.
    from: [vasicek, cir]
    where: {parameter: kappa}
    rows: [model, estimator]
    columns: {statistic: [truth, bias, median_bias, sd, mean_se, rmse, rmse_difference, coverage_pct]}

  level_and_volatility:
    caption: >-
      The estimates of α and σ from the same runs. α̂ is a ratio with no finite variance, so its bias and spread are
      taken from the median and the quartiles. The bootstrap here takes the mean of its resamples, as in the paper, so one
      wild resample can ruin a replication; fit would turn to a robust centre.
    from: [vasicek, cir]
    rows: [model, estimator]
    columns:
      - {parameter: alpha, statistic: [median_bias, robust_sd]}
      - {parameter: sigma, statistic: [bias, sd]}
