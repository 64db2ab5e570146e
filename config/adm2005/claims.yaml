# The three conclusions of Section 5, on all 48 cases. docs/your-study.md explains the keys.
exhibits:
  claim_conclusions:
    title: Bias, shape and limit SD
    caption: >-
      The bias and the shape of the law of both estimators of μ in all 48 cases, and their SD beside its limit. A normal
      law has no skewness and no excess kurtosis.
    from: poisson_times
    where: {parameter: mu}
    panels: {estimator: [qle, aqle]}
    rows: [lambda, theta, n]
    columns: {statistic: [truth, bias, skewness, excess_kurtosis, sd, asymptotic_sd]}

claims:
  normal-from-500:
    statement: Both estimators appear asymptotically normal, since in all cases the histograms with n ≥ 500 do.
    location: Section 5, conclusion (i)
    tests:
      - text: The skewness is within ±½
        cells: &large {experiment: poisson_times, n: [500, 1000, 5000], estimator: [qle, aqle], parameter: mu, statistic: skewness}
        above: -0.5
        below: 0.5
        share: 0.9
      - text: The excess kurtosis is within ±1
        cells: {<<: *large, statistic: excess_kurtosis}
        above: -1
        below: 1
        share: 0.9

  bias-grows-with-mu:
    statement: As μ tends to 1, the bias of both estimators increases.
    location: Section 5, conclusion (ii)
    tests:  # One case has too few samples to show a difference in bias, so the cases are averaged.
      - text: For the QLE, the bias is larger in size at θ = 0.125 than at θ = 0.5, on average over λ and n
        cells: &slow {experiment: poisson_times, theta: 0.125, estimator: qle, parameter: mu, statistic: bias}
        with: {smaller_mu: {theta: 0.5}}
        <<: &larger {value: abs(x) - abs(smaller_mu), average: true, above: 0}
      - text: So it is for the AQLE
        cells: {<<: *slow, estimator: aqle}
        with: {smaller_mu: {theta: 0.5}}
        <<: *larger
      - text: For the QLE, it is larger at λ = 1 than at λ = 0.1, on average over θ and n
        cells: &frequent {experiment: poisson_times, lambda: 1, estimator: qle, parameter: mu, statistic: bias}
        with: {smaller_mu: {lambda: 0.1}}
        <<: *larger
      - text: So it is for the AQLE
        cells: {<<: *frequent, estimator: aqle}
        with: {smaller_mu: {lambda: 0.1}}
        <<: *larger

  qle-less-biased:
    statement: For nearly all sample sizes the QLE is less biased than the AQLE, which suggests that it is consistent too.
    location: Section 5, conclusion (iii)
    tests:
      - text: The QLE's bias is the smaller in size, on average over the 48 cases
        cells: &qle {experiment: poisson_times, estimator: qle, parameter: mu, statistic: bias}
        <<: &smaller {with: {aqle: {estimator: aqle}}, value: abs(x) - abs(aqle), below: 0}
        average: true
      - text: It is the smaller in nearly every case
        cells: *qle
        <<: *smaller
        share: 0.9
      - text: From n = 500 to 5000, the QLE's RMSE falls by more than half
        cells: {<<: *qle, n: 5000, statistic: rmse}
        with: {shorter: {n: 500}}
        value: x / shorter
        below: 0.5
