# What the text claims, and the studies that test it. docs/reference/claims.md explains the keys.
experiments:
  sampling_steps:  # Table 1's design, at other steps and with more series. The findings use it too.
    model: ckls_linear
    params: {alpha: 0.04, beta: -0.6, gamma: 0.75, sigma: 0.2}
    dt: delta
    scheme: euler
    substeps: 1000*delta
    grid: {delta: [0.1, 1, 2], n: {500: {n: 499}}}
    replications: 400
    report: {gamma: gamma}
    estimators:
      min_un: {method: uniform-distance, known: [alpha, beta, sigma], options: &range {ranges: {gamma: [0.5, 1]}}}
      ls_min_un: {method: uniform-distance, options: *range}
      ls_iid: {method: stationary-likelihood, options: *range}

exhibits:
  claim_large_delta:
    title: Three sampling steps
    caption: >-
      Estimates of γ = 0.75 from 500 observations at three steps. For min Uₙ the other parameters are known. A failure
      is an optimum at γ = ½ or 1, and is left out of the other columns.
    from: sampling_steps
    rows: [estimator, delta]
    columns: {statistic: [failures, bias, sd, rmse, skewness, excess_kurtosis]}

  claim_kernel_estimator:
    kind: kernel-variance
    title: The kernel estimator
    caption: >-
      The kernel estimate of σ²(x) from (2), for the design of Table 1, between the 1% and 99% points of the state.
      The drift is fitted by least squares, and the kernel is Gaussian with the normal reference bandwidth.
    from: sampling_steps
    where: {delta: 1}

claims:
  root-n-consistent:
    statement: >-
      At any fixed sampling step, the estimators from all three uniform distances are consistent, and their errors are of
      order 1/√n.
    location: Abstract; Theorems 4.2, 4.5 and 4.7
    headline: >-
      The main result is that the errors of three estimators fall as 1/√n with the number of observations n. They fall for
      all three, but for two of them too slowly in our runs to confirm that rate.
    note: >-
      The theorems are general. We try them on the paper's CKLS model at Δ = ¼, with γ alone unknown. At n = 1000 some
      estimates from the one-sided distances fall on an end of γ's range and are left out, which lowers that RMSE.
    tests:
      - text: Four times the observations leave between 40% and 60% of the RMSE, where 1/√n leaves half
        cells: {experiment: longer_series, n: 4000, statistic: rmse}
        with: {fewer: {n: 1000}}
        value: x / fewer
        above: 0.4
        below: 0.6
        loosest: [0, 1]

  weak-convergence:
    statement: The scaled distances converge weakly as processes, and so does √n (θ̂ₙ − θ₀).
    location: Propositions 4.4 and 4.6; Theorem 4.7
    untestable: >-
      The paper shows that a limit law exists and does not give it, so there is nothing to hold a simulated law against.
      We test the rate, and the shape that its own simulation suggests.

  limit-law-near-gaussian:
    statement: The limit law of √n (γ̂ₙ − γ₀) is quite close to Gaussian.
    location: Section 5.1
    tests:
      - text: In Figure 2's design, the skewness is within ±½
        cells: {experiment: gamma_unknown, n: 1000, statistic: skewness}
        above: -0.5
        below: 0.5
        loosest: [-1, 1]
      - text: The excess kurtosis is within ±1
        cells: {experiment: gamma_unknown, n: 1000, statistic: excess_kurtosis}
        above: -1
        below: 1
        loosest: [-3, 3]

  better-at-large-delta:
    statement: The method can be expected to perform better for large values of Δ than for small ones.
    location: Section 3
    tests:
      - text: With γ alone unknown, the RMSE at Δ = 1 and 2 is below that at Δ = 0.1
        cells: {experiment: sampling_steps, delta: [1, 2], estimator: min_un, statistic: rmse}
        <<: &smaller {with: {short: {delta: 0.1}}, value: x / short, below: 1}
      - text: So it is with all four parameters unknown
        cells: {experiment: sampling_steps, delta: [1, 2], estimator: ls_min_un, statistic: rmse}
        <<: *smaller

  ckls-moments-biased:
    statement: At Δ = 1 the estimates by Chan et al.'s moments are clearly biased, and half of those of γ are below ½.
    location: Section 5.2
    tests:
      - text: The bias of γ̂ is larger than its SD
        cells: {experiment: more_series, statistic: bias}
        with: {sd: {statistic: sd}}
        value: abs(x) / sd
        above: 1
      - text: Between 40% and 60% of the estimates are out of range
        cells: {experiment: more_series, statistic: failures}
        value: x / replications
        above: 0.4
        below: 0.6

  reasonable-with-unknown-drift:
    statement: With the drift fitted by least squares, both min Uₙ and the IID likelihood give quite reasonable estimates.
    location: Sections 5.2 and 6
    tests:
      - text: In Table 1's design, the bias of γ̂ is under half of its SD
        cells: {experiment: sampling_steps, delta: 1, estimator: [ls_min_un, ls_iid], statistic: bias}
        with: {sd: {statistic: sd}}
        value: x / sd
        above: -0.5
        below: 0.5

  presumably-not-efficient:
    statement: The estimators are presumably not efficient.
    location: Section 6
    tests:
      - text: In Table 1's design, min Uₙ has a larger SD than the IID likelihood on the same series
        cells: {experiment: sampling_steps, delta: 1, estimator: ls_min_un, statistic: sd}
        with: {iid: {estimator: ls_iid}}
        value: x / iid
        above: 1

  kernel-fair-in-the-centre:
    statement: >-
      Aït-Sahalia's nonparametric estimator is quite reasonable in the central area of the distribution, but extremely
      variable in areas with few observations.
    location: Section 5.2
    note: >-
      The paper gives no numbers, kernel or bandwidth, so the bounds are ours. The spread is larger in both tails, but in
      the lower one by less than our factor of two, which neither confirms “extremely” nor refutes it.
    tests:
      - text: At the quartiles and the median of the state, its median is within 25% of σ²(x)
        cells: {exhibit: claim_kernel_more_series, quantile: [0.25, 0.5, 0.75], statistic: median_bias}
        above: -0.25
        below: 0.25
      - text: There its spread is under 25% of σ²(x)
        cells: {exhibit: claim_kernel_more_series, quantile: [0.25, 0.5, 0.75], statistic: robust_sd}
        below: 0.25
      - text: At the 1% and 99% points, its relative spread is more than twice that at the median
        cells: {exhibit: claim_kernel_more_series, quantile: [0.01, 0.99], statistic: robust_sd}
        with: {centre: {quantile: 0.5}}
        value: x / centre
        above: 2
        loosest: [1, inf]
