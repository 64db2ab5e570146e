# What the paper claims, and the tests that decide it. docs/reference/claims.md explains the keys.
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
  conditional-moments:
    statement: At Poisson times the conditional mean and variance are (7) and (8), and the optimal weights lead to (11).
    location: Section 3; Appendix
    tests:
      - {text: Each formula follows from the model, formulas: [eq-7, eq-8, eq-9, eq-10-11, eq-12], verdict: holds}

  ergodic-at-random-times:
    statement: >-
      Observed at times with independent, identically distributed gaps, the process is stationary, Markov and ergodic, and
      the quadratic variation of its estimating function diverges.
    location: Lemmas 4.1 and 4.2; Theorem 4.1
    untestable: >-
      These are properties of an endless path, for every law of the gaps, which no finite run can refute. We test what the
      paper draws from them, that the estimators are consistent.

  aqle-consistent:
    statement: The AQLE is a consistent estimator of μ = λ/(λ + θ).
    location: Section 4, (17); Section 6
    headline: The main result is that the AQLE is consistent, although the times of the observations are unknown.
    tests:
      - &rmse_falls
        text: From n = 500 to 5000, the RMSE falls by more than half
        cells: &longest {experiment: poisson_times, n: 5000, estimator: aqle, parameter: mu, statistic: rmse}
        with: {shorter: {n: 500}}
        value: x / shorter
        below: 0.5

  qle-consistent:
    statement: The QLE is conjectured to be consistent too.
    location: Sections 4 and 6
    tests:
      - {<<: *rmse_falls, cells: {<<: *longest, estimator: qle}}

  qle-optimal:
    statement: The QLE is the optimal estimator of its family, to which the AQLE belongs.
    location: Sections 3 and 5
    note: Optimality is a statement about the limit, so we compare the limit SDs, which have closed forms.
    tests:
      - text: For every λ and θ, the QLE has the smaller limit SD
        cells: {exhibit: claim_conclusions, n: 5000, estimator: qle, statistic: asymptotic_sd}
        with: {aqle: {estimator: aqle}}
        value: x / aqle
        below: 1

  known-unequal-times:
    statement: When the times are known but unequally spaced, the QLE can be computed iteratively from (6).
    location: Abstract; Section 2
    tests:
      - {text: (6) is the optimal estimating equation, formulas: eq-6, verdict: holds}
      - <<: *rmse_falls
        text: From n = 500 to 5000, the RMSE of its root falls by more than half
        cells: {<<: *longest, estimator: known_spacing}

  normal-from-500:
    statement: Both estimators appear asymptotically normal, since in all cases the histograms with n ≥ 500 do.
    location: Section 5, conclusion (i)
    note: >-
      The paper judges by eye. We ask for a skewness within ±½ and an excess kurtosis within ±1 in every case, both with
      its 1,000 samples and where we ran more. At n = 500 and λ = 1 the skewness is near that bound.
    tests:
      - text: The skewness is within ±½
        cells: &large {experiment: poisson_times, n: [500, 1000, 5000], estimator: [qle, aqle], parameter: mu, statistic: skewness}
        above: -0.5
        below: 0.5
        loosest: [-1, 1]
      - text: The excess kurtosis is within ±1
        cells: {<<: *large, statistic: excess_kurtosis}
        above: -1
        below: 1
        loosest: [-3, 3]
      - text: With more samples of nine cases, among them those nearest the bounds, every skewness is within ±½
        cells: {experiment: shapes, statistic: skewness}
        above: -0.5
        below: 0.5
        loosest: [-1, 1]
      - text: And every excess kurtosis is within ±1
        cells: {experiment: shapes, statistic: excess_kurtosis}
        above: -1
        below: 1
        loosest: [-3, 3]

  bias-grows-with-mu:
    statement: As μ tends to 1, the bias of both estimators increases.
    location: Section 5, conclusion (ii)
    note: >-
      The paper compares Tables 1–3 with Tables 4–6. At n = 5000 both biases are far below Monte Carlo error, so the cases
      are averaged.
    tests:
      - text: For the QLE, the bias is larger in size at θ = 0.125 than at θ = 0.5, on average over the six tables
        cells:
          - &short {experiment: printed_cases, theta: 0.125, estimator: qle, statistic: bias}
          - &long {<<: *short, experiment: printed_long_cases}
        with: {smaller_mu: {theta: 0.5}}
        <<: &larger {value: abs(x) - abs(smaller_mu), average: true, above: 0}
      - text: So it is for the AQLE
        cells: [{<<: *short, estimator: aqle}, {<<: *long, estimator: aqle}]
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
    statement: For both values of μ and nearly all sample sizes, the QLE is less biased than the AQLE.
    location: Section 5, conclusion (iii)
    note: The conclusion is about the six printed tables, and allows one exception among them.
    tests:
      - text: The QLE's bias is the smaller in size in at least five of the six cases
        cells:
          - {experiment: printed_cases, estimator: qle, statistic: bias}
          - {experiment: printed_long_cases, estimator: qle, statistic: bias}
        with: {aqle: {estimator: aqle}}
        value: abs(x) - abs(aqle)
        below: 0
        share: 5/6
