# What the paper claims, and tests whose bounds come from its wording and its theorems. docs/your-study.md has the keys.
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
    location: Sections 1 and 5.1
    tests:
      - &bias_left
        text: "Vasicek: under a quarter of the bias is left"
        cells: {experiment: vasicek, estimator: bootstrap, parameter: kappa, statistic: bias}
        with: {plain: {estimator: plain}}
        value: abs(x / plain)
        below: 0.25
      - <<: *bias_left
        text: "CIR: under a quarter of the bias is left"
        cells: {experiment: cir, estimator: bootstrap, parameter: kappa, statistic: bias}
      - &sd_kept
        text: "Vasicek: the SD grows by less than a tenth"
        cells: {experiment: vasicek, estimator: bootstrap, parameter: kappa, statistic: sd}
        with: {plain: {estimator: plain}}
        value: x / plain
        below: 1.1
      - <<: *sd_kept
        text: "CIR: the SD grows by less than a tenth"
        cells: {experiment: cir, estimator: bootstrap, parameter: kappa, statistic: sd}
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
        cells: {experiment: cir, estimator: jackknife, parameter: kappa, statistic: rmse}

  simple-correction-suffices:
    statement: >-
      For Vasicek and CIR processes, κ̂ − 4/T removes the leading bias without altering the variance. We add: it then
      does about as well as the bootstrap.
    location: Section 4
    tests:
      - &simple_bias
        text: "Vasicek: under a third of the bias is left"
        cells: {experiment: vasicek, estimator: plain, parameter: kappa, statistic: bias}
        value: abs(1 - 48/(n*x))
        below: 1/3
      - <<: *simple_bias
        text: "CIR: under a third of the bias is left"
        cells: {experiment: cir, estimator: plain, parameter: kappa, statistic: bias}
      - &simple_rmse
        text: "Vasicek: the RMSE is within a tenth of the bootstrap's"
        cells: {experiment: vasicek, estimator: plain, parameter: kappa, statistic: bias}
        with: {sd: {statistic: sd}, bootstrap: {estimator: bootstrap, statistic: rmse}}
        value: sqrt((x - 48/n)**2 + sd**2) / bootstrap
        above: 0.9
        below: 1.1
      - <<: *simple_rmse
        text: "CIR: the RMSE is within a tenth of the bootstrap's"
        cells: {experiment: cir, estimator: plain, parameter: kappa, statistic: bias}
