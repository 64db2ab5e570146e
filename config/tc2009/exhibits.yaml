# The tables and figures, numbered as printed. docs/reference/study-files.md explains the keys.
labels:
  vasicek1: Vasicek model 1
  vasicek2: Vasicek model 2
  vasicek3: Vasicek model 3
  cir1: CIR model 1
  cir2: CIR model 2
  cir3: CIR model 3
  sigma2_1: σ₁²
  sigma2_2: σ₂²
  feller2d: Feller process
  logarithm: Log density
  density: Density, (2.15)
  clipped: α clipped to [0, 1]

exhibits:
  table_1: &plain_estimators
    caption: >-
      Bias, relative bias, SD and RMSE of Nowman's pseudo-likelihood estimator for CIR models 1 and 2, from n
      monthly steps. In parentheses are the leading terms that theory gives.
    from: [cir, cir_long]
    where: {estimator: plain}
    panels:
      model: [{label: (a) CIR model 1, model: cir1}, {label: (b) CIR model 2, model: cir2}]
    rows:
      - {statistic: truth}
      - n: all
        statistic:
          - {statistic: bias, parentheses: {statistic: asymptotic_bias}}
          - relative_bias_pct
          - {statistic: sd, parentheses: {statistic: asymptotic_sd}}
          - {statistic: robust_sd, parameter: alpha}  # α̂ is a ratio, with no finite variance
          - rmse
    columns: parameter

  table_2: &corrections
    caption: >-
      Bias corrections for Vasicek and CIR models 1 and 2, from n monthly steps. κ̂ is the MLE for Vasicek and Nowman's
      estimator for CIR; κ̂_{J}, κ̂_{B} and κ̂_{I} are the jackknife, bootstrap and indirect estimators. The true κ is
      0.858 and 0.215 in the Vasicek models, and 0.892 and 0.223 in the CIR models.
    from: [vasicek, cir]
    where: {parameter: kappa}
    panels:
      model: [{label: (a) Model 1, model: [vasicek1, cir1]}, {label: (b) Model 2, model: [vasicek2, cir2]}]
    rows: {n: all, statistic: [bias, relative_bias_pct, sd, rmse]}
    columns:
      model: [{label: Vasicek, experiment: vasicek}, {label: CIR, experiment: cir}]
      estimator: all
    labels: {plain: κ̂, jackknife: "κ̂_{J}", bootstrap: "κ̂_{B}", indirect: "κ̂_{I}"}

  table_3:
    <<: *corrections
    caption: >-
      Bias corrections for Vasicek and CIR models 3, which are near a unit root, from n monthly steps. κ̂ is the MLE for
      Vasicek and Nowman's estimator for CIR; κ̂_{J}, κ̂_{B} and κ̂_{I} are the jackknife, bootstrap and indirect
      estimators. The true κ is 0.140 in the Vasicek model, and 0.148 in the CIR model.
    panels:
      model: {label: Model 3, model: [vasicek3, cir3]}

  table_4:
    caption: >-
      Aït-Sahalia's approximate likelihood estimator for CIR model 2, from n monthly steps. κ̂_{J} and κ̂_{B} are its
      jackknife and bootstrap corrections. We expand the log density, where the paper's (2.15) expands the density.
    from: cir_approximate
    rows:
      - {statistic: truth}
      - n: all
        statistic: [bias, relative_bias_pct, sd, {statistic: robust_sd, parameter: alpha}, rmse]
    columns:
      estimator:
        - {label: κ̂, estimator: plain, parameter: kappa}
        - {label: α̂, estimator: plain, parameter: alpha}
        - {label: σ̂², estimator: plain, parameter: sigma2}
        - {label: "κ̂_{J}", estimator: jackknife, parameter: kappa}
        - {label: "κ̂_{B}", estimator: bootstrap, parameter: kappa}

  table_5: &bivariate
    caption: >-
      Bias, relative bias, SD and RMSE of the approximate likelihood estimator for the bivariate Feller process,
      without and with the bootstrap correction. A path that reaches zero has no likelihood and is left out.
    from: bivariate_feller
    where: {estimator: plain}
    parentheses: {estimator: bootstrap}
    rows:
      - {statistic: truth}
      - n: all
        statistic: [bias, relative_bias_pct, sd, {statistic: robust_sd, parameter: [alpha1, alpha2]}, rmse]
    columns: parameter

  table_6:
    caption: >-
      The Fed funds rate, monthly from 1963 to 1998. P̂ is the price of a three-year bond and Ĉ that of a one-year
      call on it, with strike 90 for a face value of 100, at a rate of 5%. The estimator is the MLE for Vasicek and
      Nowman's for CIR. Bias and SD are the bootstrap's, and the bootstrap estimate is the estimate less that bias.
    from: [fedfunds_vasicek, fedfunds_cir]
    panels:
      model: [{label: (a) Under the Vasicek process, model: vasicek}, {label: (b) Under the CIR process, model: cir}]
    rows:
      statistic:
        - {statistic: estimate, estimator: plain}
        - estimated_bias
        - {label: Bootstrap estimate, statistic: estimate, estimator: bootstrap}
        - {statistic: bootstrap_sd, parentheses: {statistic: asymptotic_sd}}
        - {statistic: robust_sd, parameter: alpha}
    columns: parameter
    labels: {kappa: κ̂, alpha: α̂, sigma2: σ̂², bond: P̂, call: Ĉ}

  omitted_table_1:
    <<: *plain_estimators
    title: Table 1 for the other models
    caption: >-
      Table 1 for the models that the paper mentions and omits: maximum likelihood for the Vasicek models, and
      Nowman's estimator for CIR model 3.
    from: [vasicek, vasicek_long, cir, cir_long]
    panels: {model: [vasicek1, vasicek2, vasicek3, cir3]}

  omitted_bivariate_ou:
    <<: *bivariate
    title: Table 5 for the Ornstein–Uhlenbeck process
    caption: >-
      Table 5 for the bivariate Ornstein–Uhlenbeck process, which the paper mentions and omits. The drift is the
      Feller model's, and each σ² is multiplied by its α.
    from: bivariate_ou
