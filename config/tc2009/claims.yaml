# What the paper claims, and tests whose bounds come from its wording and its theorems. docs/reference/claims.md has the keys.
experiments:
  spans:
    dt: span/n
    grid:
      model:
        vasicek2: {model: vasicek, params: {kappa: 0.215, alpha: 0.0891, sigma: sqrt(0.0005)}}
        cir2: {model: cir, params: {kappa: 0.223, alpha: 0.09, sigma: sqrt(0.008)}}
      span: [10, 40]
      n: [120, 480]
    replications: 3000
    report: {kappa: kappa, sigma2: sigma**2}
    estimators:
      plain: nowman  # which is the MLE of a Vasicek process
      first_order: {method: approximate-mle, options: {order: 1}}

exhibits:
  claim_span_not_count:
    title: Span against count
    caption: >-
      Four times the span T against four times the count n, for the estimators of Theorems 3.2.1 and 3.2.3 and the
      first-order approximate MLE of Theorem 3.3.1.
    from: spans
    panels: model
    rows: [span, n]
    columns:
      estimator: all
      statistic:
        - {label: Bias of κ̂, parameter: kappa, statistic: bias}
        - {label: SD of κ̂, parameter: kappa, statistic: sd}
        - {label: SD of σ̂², parameter: sigma2, statistic: sd}
    labels: {span: T, plain: Nowman, first_order: "Approximate MLE, J = 1"}

  claim_corrections:
    kind: performance
    title: The three corrections
    caption: >-
      What each correction does to the bias, SD and RMSE of κ̂, from ten years of monthly data. V1 to V3 are the
      Vasicek models, and C1 to C3 the CIR models.
    from: [vasicek, cir]
    where: {parameter: kappa, n: 120, statistic: [bias, sd, rmse]}
    x: model
    panels: statistic
    labels: {plain: uncorrected, vasicek1: V1, vasicek2: V2, vasicek3: V3, cir1: C1, cir2: C2, cir3: C3}
    x_label: Model

  claim_simple_correction:
    title: Subtracting 4/T
    caption: >-
      Subtracting 4/T against the bootstrap. κ̂ − 4/T has the SD of κ̂, and its bias is that of κ̂ less 4/T.
    from: [vasicek, cir]
    where: {parameter: kappa}
    rows: [model, n]
    columns:
      statistic:
        - {label: Bias of κ̂, estimator: plain, statistic: bias}
        - {label: 4/T, estimator: plain, statistic: asymptotic_bias}
        - {label: SD of κ̂, estimator: plain, statistic: sd}
        - {label: "Bias of κ̂_{B}", estimator: bootstrap, statistic: bias}
        - {label: "SD of κ̂_{B}", estimator: bootstrap, statistic: sd}

claims:
  span-governs-the-drift:
    statement: The span T, rather than the count n, governs the bias and variance of the estimate of κ.
    location: Theorems 3.2.1 and 3.2.3; Section 7
    tests:
      - &same_span
        text: Four times the count over the same span moves the bias and SD of κ̂ by less than a quarter
        cells: {experiment: spans, n: 480, estimator: plain, parameter: kappa, statistic: [bias, sd]}
        with: {fewer: {n: 120}}
        value: x / fewer
        above: 0.75
        below: 1.25
      - &bias_by_span
        text: Four times the span at the same count leaves under a third of the bias, where 4/T leaves a quarter
        cells: {experiment: spans, span: 40, estimator: plain, parameter: kappa, statistic: bias}
        with: {shorter: {span: 10}}
        value: abs(x / shorter)
        below: 1/3
      - &sd_by_span
        text: It leaves under 60% of the SD, where 2κ/T leaves half
        cells: {experiment: spans, span: 40, estimator: plain, parameter: kappa, statistic: sd}
        with: {shorter: {span: 10}}
        value: x / shorter
        below: 0.6
      - &diffusion_by_count
        text: The SD of σ̂², by contrast, halves with four times the count
        cells: {experiment: spans, n: 480, estimator: plain, parameter: sigma2, statistic: sd}
        with: {fewer: {n: 120}}
        value: x / fewer
        above: 0.4
        below: 0.6

  span-governs-the-approximate-mle:
    statement: The same holds for the first-order approximate MLE.
    location: Theorem 3.3.1
    tests:
      - <<: *same_span
        cells: {experiment: spans, n: 480, estimator: first_order, parameter: kappa, statistic: [bias, sd]}
      - <<: *bias_by_span
        cells: {experiment: spans, span: 40, estimator: first_order, parameter: kappa, statistic: bias}
      - <<: *sd_by_span
        cells: {experiment: spans, span: 40, estimator: first_order, parameter: kappa, statistic: sd}
      - <<: *diffusion_by_count
        cells: {experiment: spans, n: 480, estimator: first_order, parameter: sigma2, statistic: sd}

  bootstrap-removes-bias:
    statement: The bootstrap reduces the bias of κ̂ effectively, without inflating its variance, and so lowers its RMSE.
    location: Abstract; Sections 1 and 5.1
    headline: >-
      The main result is that the bootstrap removes most of the bias in κ, the rate of mean reversion, at little cost in
      variance. It is borne out in every design but one, where rare wild estimates of ours leave it undecided.
    note: &outliers >-
      For CIR model 3 at n = 120, a few wild bootstrap estimates leave no usable error, even with four times the
      replications.
    tests:
      - &bias_left
        text: "Vasicek: under a quarter of the bias is left"
        cells: {experiment: vasicek, estimator: bootstrap, parameter: kappa, statistic: bias}
        with: {plain: {estimator: plain}}
        value: abs(x / plain)
        below: 0.25
        loosest: [0, 1]
      - <<: *bias_left
        text: "CIR: under a quarter of the bias is left"
        cells: {experiment: cir, estimator: bootstrap, parameter: kappa, statistic: bias}
      - &sd_kept
        text: "Vasicek: the SD grows by less than a tenth"
        cells: {experiment: vasicek, estimator: bootstrap, parameter: kappa, statistic: sd}
        with: {plain: {estimator: plain}}
        value: x / plain
        below: 1.1
        loosest: [0, 1.5]
      - <<: *sd_kept
        text: "CIR: the SD grows by less than a tenth"
        cells:
          - {experiment: cir, model: [cir1, cir2], estimator: bootstrap, parameter: kappa, statistic: sd}
          - {experiment: cir, model: cir3, n: [300, 500], estimator: bootstrap, parameter: kappa, statistic: sd}
          - {experiment: cir_near_unit_root, estimator: bootstrap, statistic: sd}
      - &rmse_lower
        text: "Vasicek: the RMSE falls"
        cells: {experiment: vasicek, estimator: bootstrap, parameter: kappa, statistic: rmse}
        with: {plain: {estimator: plain}}
        value: x / plain
        below: 1
      - <<: *rmse_lower
        text: "CIR: the RMSE falls"
        cells: {experiment: cir, estimator: bootstrap, parameter: kappa, statistic: rmse}

  jackknife-inflates-variance:
    statement: The jackknife inflates the variance of κ̂, and has a larger RMSE than the bootstrap.
    location: Sections 4 and 5.1
    note: *outliers
    tests:
      - &sd_inflated
        text: "Vasicek: the SD is above that of κ̂"
        cells: {experiment: vasicek, estimator: jackknife, parameter: kappa, statistic: sd}
        with: {plain: {estimator: plain}}
        value: x / plain
        above: 1
      - <<: *sd_inflated
        text: "CIR: the SD is above that of κ̂"
        cells: {experiment: cir, estimator: jackknife, parameter: kappa, statistic: sd}
      - &rmse_higher
        text: "Vasicek: the RMSE is above the bootstrap's"
        cells: {experiment: vasicek, estimator: jackknife, parameter: kappa, statistic: rmse}
        with: {bootstrap: {estimator: bootstrap}}
        value: x / bootstrap
        above: 1
      - <<: *rmse_higher
        text: "CIR: the RMSE is above the bootstrap's"
        cells:
          - {experiment: cir, model: [cir1, cir2], estimator: jackknife, parameter: kappa, statistic: rmse}
          - {experiment: cir, model: cir3, n: [300, 500], estimator: jackknife, parameter: kappa, statistic: rmse}
          - {experiment: cir_near_unit_root, estimator: jackknife, statistic: rmse}

  simple-correction-suffices:
    statement: >-
      For Vasicek and CIR processes, κ̂ − 4/T removes the leading bias without altering the variance.
    location: Section 4
    note: Subtracting a constant cannot alter the variance, so only the bias is tested.
    tests:
      - &simple_bias
        text: "Vasicek: under a third of the bias is left"
        cells: {experiment: vasicek, estimator: plain, parameter: kappa, statistic: bias}
        value: abs(1 - 48/(n*x))
        below: 1/3
        loosest: [0, 1]
      - <<: *simple_bias
        text: "CIR: under a third of the bias is left"
        cells: {experiment: cir, estimator: plain, parameter: kappa, statistic: bias}

  indirect-against-bootstrap:
    statement: The indirect estimator performs like the bootstrap, and tends to have a smaller variance but a larger bias.
    location: Section 5.1
    note: >-
      We read “tends to” as in most of the 18 designs. Our indirect estimator differs from the printed one in many cells,
      so this verdict is on the method as we could rebuild it. In the paper's own tables the variance is the smaller in 14
      designs. For us it is so where reversion is weak and the sample short.
    tests:
      - text: Its RMSE is within a fifth of the bootstrap's
        cells:
          - &vasicek_indirect {experiment: vasicek, estimator: indirect, parameter: kappa, statistic: rmse}
          - &cir_indirect {<<: *vasicek_indirect, experiment: cir}
        with: &bootstrap {bootstrap: {estimator: bootstrap}}
        value: x / bootstrap
        above: 0.8
        below: 1.2
        share: &most 10/18
      - text: Its SD is the smaller in most designs
        cells: [{<<: *vasicek_indirect, statistic: sd}, {<<: *cir_indirect, statistic: sd}]
        with: *bootstrap
        value: x / bootstrap
        below: 1
        share: *most
      - text: Its bias is the larger in size in most designs
        cells: [{<<: *vasicek_indirect, statistic: bias}, {<<: *cir_indirect, statistic: bias}]
        with: *bootstrap
        value: abs(x) - abs(bootstrap)
        above: 0
        share: *most

  indirect-costs-more:
    statement: The indirect approach is computationally more expensive than the bootstrap.
    location: Section 5.1
    untestable: Its cost depends on the search, which the paper does not give. A timing would test our code, not theirs.

  drift-harder-than-diffusion:
    statement: >-
      κ̂ can have a relative bias of over 200% from ten years of monthly data, while α̂ is almost unbiased, and σ̂² is both
      less biased and less variable than κ̂.
    location: Abstract; Sections 1, 3.2 and 5.1
    note: α̂ has no finite mean, so we take its median.
    tests:
      - text: For models 2 and 3 at n = 120, the relative bias of κ̂ is over 200%
        cells:
          - &weak {experiment: vasicek, model: [vasicek2, vasicek3], n: 120, estimator: plain, parameter: kappa, statistic: relative_bias_pct}
          - {<<: *weak, experiment: cir, model: [cir2, cir3]}
        above: 200
      - text: The median of α̂ is within a tenth of α
        cells:
          - &level {experiment: vasicek, estimator: plain, parameter: alpha, statistic: median_bias}
          - {<<: *level, experiment: cir}
        with: {alpha: {statistic: truth}}
        value: x / alpha
        above: -0.1
        below: 0.1
      - text: Relative to the true values, σ̂² has under a third of the bias and of the SD of κ̂
        cells:
          - &noise {experiment: vasicek, estimator: plain, parameter: sigma2, statistic: [bias, sd]}
          - {<<: *noise, experiment: cir}
        with: {sigma2: {statistic: truth}, drift: {parameter: kappa}, kappa: {parameter: kappa, statistic: truth}}
        value: abs(x / sigma2) / (drift / kappa)
        below: 1/3

  simulations-confirm-theory:
    statement: The simulated bias and SD of κ̂ are very near those of the theory at n = 2000.
    location: Abstract; Section 5.1
    tests:
      - text: For Table 1's models, the SD is within a fifth of the asymptotic one
        cells: &long {experiment: cir_long, model: [cir1, cir2], parameter: kappa, statistic: sd}
        with: {theory: {statistic: asymptotic_sd}}
        value: x / theory
        above: 0.8
        below: 1.2
      - text: The bias is within a tenth of an SD of 4/T
        cells: {<<: *long, statistic: bias}
        with: {theory: {statistic: asymptotic_bias}, sd: {statistic: sd}}
        value: (x - theory) / sd
        above: -0.1
        below: 0.1

  approximate-mle-better:
    statement: For CIR model 2, the approximate MLE has a slightly smaller bias and SD than Nowman's estimator.
    location: Section 5.1
    note: >-
      We compare the two on the same paths. They then differ by under 1%, which is far less than the paper's tables
      suggest.
    tests:
      - text: The bias and the SD of κ̂ are the smaller
        cells: {experiment: two_likelihoods, estimator: approximate, statistic: [bias, sd]}
        with: {nowman: {estimator: nowman}}
        value: x / nowman
        below: 1

  bootstrap-in-general:
    statement: The bootstrap reduces the bias and the mean square error for the approximate MLE too, in one dimension and in two.
    location: Abstract; Sections 5.1 and 5.2
    note: The bias of κ̂₂₁ is near zero for us before any correction, so only its RMSE is tested.
    tests:
      - <<: *bias_left
        text: Under a quarter of the bias of each rate of reversion is left
        cells:
          - &single {experiment: cir_approximate, estimator: bootstrap, parameter: kappa, statistic: bias}
          - &feller {experiment: bivariate_feller, estimator: bootstrap, parameter: [kappa11, kappa22], statistic: bias}
          - &gaussian {<<: *feller, experiment: bivariate_ou}
      - <<: *rmse_lower
        text: The RMSE of each κ falls
        cells:
          - {<<: *single, statistic: rmse}
          - {<<: *feller, parameter: [kappa11, kappa21, kappa22], statistic: rmse}
          - {<<: *gaussian, parameter: [kappa11, kappa21, kappa22], statistic: rmse}

  call-underestimated:
    statement: >-
      On the Fed funds series, the plain estimates undervalue the call by more than 10%, and the call is more affected than
      the bond.
    location: Section 6
    note: We price at the stated strike of 90, which does not give the printed prices.
    tests:
      - text: The estimated bias of the call is below −10% of its price
        cells: &call {experiment: fedfunds_prices, estimator: plain, parameter: call, statistic: estimated_bias}
        with: {call: {statistic: estimate}}
        value: x / call
        below: -0.1
      - text: Relative to the prices, it is larger than that of the bond
        cells: *call
        with: {call: {statistic: estimate}, bias: {parameter: bond}, bond: {parameter: bond, statistic: estimate}}
        value: (x / call) / (bias / bond)
        above: 1

  better-prices-in-practice:
    statement: The empirical study demonstrates the advantage of more accurate estimators in pricing options.
    location: Abstract
    untestable: >-
      The study has one series and no market or true prices, so it can show how far the correction moves a price, but not
      that the price gets better.
