# An addition of ours to Table 6: its series holds monthly means, which the paper fits as values at instants.
experiments:
  fedfunds_averaged:
    data: {file: fedfunds_1963_1998.csv, percent: true}
    dt: 1/12
    grid: {model: [vasicek]}
    report:
      kappa: kappa
      alpha: alpha
      sigma2: sigma**2
      bond: {price: bond, rate: 0.05, maturity: 3}
      call: {price: call, rate: 0.05, expiry: 1, maturity: 3, strike: 90, face: 100}
    estimators:
      instants: mle
      means: {method: mle, averaged: true}

exhibits:
  evidence_averaging:
    title: Table 6's Vasicek fit, allowing for monthly means
    caption: >-
      The exact maximum likelihood estimates and prices of Table 6(a), and those of the same model when each value is
      the mean of the rate over its month. The second likelihood comes from Kalman's filter, and has no further parameter.
      Standard errors are in parentheses.
    from: fedfunds_averaged
    rows:
      parameter:
        - &estimate {label: κ̂, parameter: kappa, statistic: estimate, parentheses: {statistic: std_error}}
        - {<<: *estimate, label: α̂, parameter: alpha}
        - {<<: *estimate, label: σ̂², parameter: sigma2}
        - {<<: *estimate, label: P̂, parameter: bond}
        - {<<: *estimate, label: Ĉ, parameter: call}
        - {label: Log-likelihood, parameter: kappa, statistic: llf}
    columns: estimator
    labels: {instants: Values at instants, means: Monthly means}

findings:
  table-6-monthly-means:
    title: Allowing for monthly means raises Table 6's κ̂ and σ̂² by a third
    cause: addition
    text: >-
      The federal funds series holds monthly means, and the paper fits them as values at instants. Averaging smooths a
      path, so that fit understates both σ² and κ. For the Vasicek model, allowing for it raises the log-likelihood by 35
      with no further parameter. That error of κ̂ has the opposite sign to the bias that the table's bootstrap removes.
    cells: {exhibit: table_6, model: vasicek, estimator: plain, parameter: [kappa, sigma2], statistic: estimate}
    evidence:
      - text: κ̂ and σ̂² rise by between 30% and 40%
        cells: {exhibit: evidence_averaging, estimator: means, parameter: [kappa, sigma2], statistic: estimate}
        with: {instants: {estimator: instants}}
        value: abs(x / instants - 1.35)
        below: 0.05
      - text: The log-likelihood rises by 35
        cells: {exhibit: evidence_averaging, estimator: means, statistic: llf}
        with: {instants: {estimator: instants}}
        value: abs(x - instants - 35)
        below: 0.5
