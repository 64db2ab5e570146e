# Experiments for the claims that the paper's runs cannot decide. Each count was fixed before its first run.
experiments:
  more_series: &ckls
    model: ckls_linear
    params: {alpha: 0.04, beta: -0.6, gamma: 0.75, sigma: 0.2}
    dt: delta
    scheme: euler
    substeps: 200*delta
    grid: {delta: [1], n: {500: {n: 499}}}
    replications: 4000
    report: {gamma: gamma}
    estimators: {ckls: {method: moments, options: &range {ranges: {gamma: [0.5, 1]}}}}

  longer_series:
    <<: *ckls
    known: [alpha, beta, sigma]
    grid: {delta: [0.25], n: [1000, 4000]}
    replications: 600
    estimators:
      min_un: {method: uniform-distance, options: *range}
      left: {method: uniform-distance, options: {<<: *range, curve: left}}
      right: {method: uniform-distance, options: {<<: *range, curve: right}}

exhibits:
  claim_kernel_more_series:
    kind: kernel-variance
    title: The kernel estimator, from more series
    caption: The figure “The kernel estimator” again, from ten times as many series and with an Euler step of 1/200.
    from: more_series
