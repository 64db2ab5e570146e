# The tables and figures, numbered as printed. docs/reference/study-files.md explains the keys.
labels: {qle: QLE, aqle: AQLE, known_spacing: Known spacing, ou: Ornstein–Uhlenbeck, kappa: θ}

exhibits:
  table_1: &table
    caption: >-
      Estimates of μ = λ/(λ + θ) = 8/9, with n = 100, λ = 1 and θ = 0.125, by the quasi-likelihood estimator (QLE) and its
      asymptotic version (AQLE).
    from: poisson_times
    where: &case_1 {n: 100, lambda: 1, theta: 0.125, parameter: mu}
    rows: {estimator: [qle, aqle]}
    columns: {statistic: [mean, sd]}
    labels: {mean: Sample mean, sd: Sample standard deviation}

  table_2:
    <<: *table
    caption: Estimates of μ = λ/(λ + θ) = 8/9, with n = 500, λ = 1 and θ = 0.125.
    where: &case_2 {n: 500, lambda: 1, theta: 0.125, parameter: mu}

  table_3:
    <<: *table
    caption: Estimates of μ = λ/(λ + θ) = 8/9, with n = 5000, λ = 1 and θ = 0.125.
    where: &case_3 {n: 5000, lambda: 1, theta: 0.125, parameter: mu}

  table_4:
    <<: *table
    caption: Estimates of μ = λ/(λ + θ) = 2/3, with n = 100, λ = 1 and θ = 0.5.
    where: &case_4 {n: 100, lambda: 1, theta: 0.5, parameter: mu}

  table_5:
    <<: *table
    caption: Estimates of μ = λ/(λ + θ) = 2/3, with n = 500, λ = 1 and θ = 0.5.
    where: &case_5 {n: 500, lambda: 1, theta: 0.5, parameter: mu}

  table_6:
    <<: *table
    caption: Estimates of μ = λ/(λ + θ) = 2/3, with n = 5000, λ = 1 and θ = 0.5.
    where: &case_6 {n: 5000, lambda: 1, theta: 0.5, parameter: mu}

  figure_1: &histograms
    kind: histogram
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 100, λ = 1 and θ = 0.125.
    from: poisson_times
    where: *case_1
    panels: {estimator: [aqle, qle]}
    scale: standardised
    normal: centred
    x_label: (μ̂ − μ) / SD

  figure_2:
    <<: *histograms
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 500, λ = 1 and θ = 0.125.
    where: *case_2

  figure_3:
    <<: *histograms
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 5000, λ = 1 and θ = 0.125.
    where: *case_3

  figure_4:
    <<: *histograms
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 100, λ = 1 and θ = 0.5.
    where: *case_4

  figure_5:
    <<: *histograms
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 500, λ = 1 and θ = 0.5.
    where: *case_5

  figure_6:
    <<: *histograms
    caption: Standardised errors of the AQLE and the QLE of μ, with n = 5000, λ = 1 and θ = 0.5.
    where: *case_6

  omitted_all_cases:
    title: All 48 cases
    caption: >-
      Estimates of μ = λ/(λ + θ) in all 48 cases, of which the paper prints six. The known-spacing estimator,
      (6), also sees the observation times.
    from: poisson_times
    where: {parameter: mu}
    panels: lambda
    rows: [theta, n]
    columns:
      - {statistic: truth}
      - {estimator: all, statistic: [bias, sd]}
