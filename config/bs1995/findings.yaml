# What the audit found, with its evidence. docs/reference/claims.md explains the keys, and claims.yaml has the experiments.
labels:
  substeps: Substeps
  dagger_n3: N = 3
  dagger_m100: m = 100, N = 3
  dagger_euler: Euler, N = 5
  dagger_wide: Root in (−2, 0), N = 3
  dagger_narrow: Root in (−1, 0), N = 3

exhibits:
  evidence_g_dagger:
    title: G† under other choices
    caption: >-
      The estimate from G† for the hyperbolic diffusion at Δ = 1 and n = 500, on the paths of Table 4.6, under other
      choices. A failure is a sample in which the search finds no root.
    from: hyperbolic_options
    where: {n: 500}
    rows: {estimator: [g_dagger, dagger_n3, dagger_m100, dagger_euler, dagger_wide, dagger_narrow]}
    columns: {statistic: [failures, mean, sd]}
    labels: {g_dagger: m = N = 25, estimator: Choice}

  evidence_longest_steps:
    title: The longest steps
    caption: >-
      Estimates of θ at each model's largest Δ, on new paths. With 64 substeps the simulation's step is half that of
      Tables 4.2–4.6. The design with 32 is that of Tables 4.2–4.4 with more runs.
    from: [many_runs, hyperbolic_options]
    where: {parameter: theta, delta: [0.3, 1, 2], n: [200, 1000, 1500]}
    rows: {example: all, delta: all, n: all, substeps: all, estimator: [discretised, g_tilde, g_star, g_dagger]}
    columns: {statistic: [usable_runs, mean, sd]}

findings:
  g-dagger-at-delta-1:
    title: At Δ = 1, our estimates from G† lie nearer the true value than those in Table 4.6
    headline: >-
      At the longest step, the estimates from one of the three functions, G†, are far more biased in print than ours. We
      have a lead, but no cause.
    cause: unexplained
    text: >-
      At this step G† often has no root. The paper uses bisection, and our copy gives neither its interval nor what became
      of such samples; we leave them out and count them. The other columns at Δ = 1, and G† at shorter steps, agree. At
      n = 500 we also tried more simulated paths, fewer substeps, Euler's scheme and two intervals for the root. None gives
      the printed mean, and a separate calculation with exact moments bears ours out. If the factor σ² in the weight is
      taken as 1, the printed means lie between those from two ways of treating a missing root. That is a lead, not a cause
      that we have shown.
    cells: {exhibit: table_4.6, delta: 1, estimator: g_dagger, statistic: mean}
    evidence:
      - text: Over a twentieth of the samples have no root
        cells: {experiment: hyperbolic, delta: 1, estimator: g_dagger, statistic: failures}
        value: x / replications
        above: 0.05
      - text: The other estimators agree on the same paths
        printed: {exhibit: table_4.6, delta: 1, estimator: [discretised, g_tilde]}
        <<: &agrees {against: {}, verdict: agrees}
      - text: G† agrees at the shorter steps
        printed: {exhibit: table_4.6, delta: [0.25, 0.5], estimator: g_dagger}
        <<: *agrees
      - text: Under each other choice, the mean still lies more than 0.05 below the printed one
        tried: true
        cells:
          exhibit: evidence_g_dagger
          estimator: [dagger_n3, dagger_m100, dagger_euler, dagger_wide, dagger_narrow]
          statistic: mean
        with: {paper: {printed: table_4.6, estimator: g_dagger}}
        value: x - paper
        below: -0.05
      - text: With exact moments and the stated weight, neither way of treating a missing root comes near the printed means
        tried: true
        formulas: table_4.6/*/as-stated
        verdict: fails
      - text: With σ² = 1 in the weight, each printed mean lies between the two
        after_the_fact: true
        formulas: table_4.6/*/unit-variance
        verdict: holds
      - text: Leaving out the samples with no root flatters our G†, whose RMSE at n = 500 is then below that of G̃
        cells: {experiment: hyperbolic_long_step, n: 500, estimator: g_dagger, statistic: rmse}
        with: {simple: {estimator: g_tilde}}
        value: x / simple
        below: 1

  fewer-runs-kept:
    title: At Δ = 2, Tables 4.2–4.4 keep fewer runs than the stated rule does, and have smaller SEs
    headline: >-
      At the longest step, the paper keeps fewer runs than its stated rule does, and reports smaller standard errors. A
      slightly stricter rule gives the counts, and comes near the errors.
    cause: choice
    after_the_fact: true
    text: >-
      The paper discards the runs in which the slope (2.18) is negative. By that rule we keep more runs than it reports,
      and our SEs are larger, since a small positive slope gives an extreme estimate. Discarding the slopes below 0.02 as
      well gives the printed counts at n = 200 and 500, and SEs from G̃ near the printed ones. We chose that
      threshold by looking at the printed numbers, and our tables keep the stated rule. G* has no root in a few of the runs
      that we keep; its own summaries leave those out.
    cells:
      - {exhibit: [table_4.2, table_4.3], delta: 2, n: [200, 500], statistic: [usable_runs, sd]}
      - {exhibit: table_4.4, delta: 2, n: [200, 500], statistic: usable_runs}
    evidence:
      - text: We keep over 95.3% of the runs, the upper 95% confidence limit of the printed 466 in 500
        cells: &shortest {experiment: many_runs, example: square_root, delta: 2, n: 200, estimator: g_tilde, parameter: theta, statistic: usable_runs}
        value: x / replications
        above: 0.953
      - text: Our SE from G̃ is over a tenth above the printed one
        cells: {<<: *shortest, statistic: sd}
        with: {paper: {printed: table_4.3, example: null, substeps: null}}
        value: x / paper
        above: 1.1
      - text: That from G* is above the printed one too
        cells: {<<: *shortest, estimator: g_star, statistic: sd}
        with: {paper: {printed: table_4.4, example: null, substeps: null}}
        value: x / paper
        above: 1.1
      - text: And so is that of the discretised estimator
        cells: {<<: *shortest, estimator: discretised, statistic: sd}
        with: {paper: {printed: table_4.2, example: null, substeps: null}}
        value: x / paper
        above: 1
      - text: Without the slopes below 0.02, the share of runs kept is within 1.5% of the printed one
        cells: &stricter {experiment: long_steps, delta: 2, n: [200, 500], estimator: g_tilde, parameter: theta, statistic: usable_runs}
        keep: &slope_above {theta: [-1.956, inf]}  # log(0.02)/Δ
        with: &table {paper: {printed: table_4.3}}
        value: (x / replications) / (paper / 500)
        above: 0.985
        below: 1.015
      - text: And the SEs from G̃ are within an eighth of the printed ones, which themselves rest on only 500 runs
        cells: &spreads {<<: *stricter, parameter: [alpha, theta], statistic: sd}
        keep: *slope_above
        with: *table
        value: x / paper
        above: 0.875
        below: 1.125

  g-star-spread:
    title: The stricter rule does not quite give Table 4.4's SEs at Δ = 2 and n = 200
    cause: unexplained
    text: >-
      Discarding the slopes below 0.02, which gives the SEs from G̃, closes about half of the gap for G*. What is left is
      between two and three times the error of the paper's own 500 runs, so it may be chance.
    cells: {exhibit: table_4.4, delta: 2, n: 200, statistic: sd}
    evidence:
      - text: Under that rule the SEs from G* stay over 5% above the printed ones
        tried: true
        cells: {<<: *spreads, n: 200, estimator: g_star}
        keep: *slope_above
        with: {paper: {printed: table_4.4}}
        value: x / paper
        above: 1.05

  simulation-step:
    title: The step of the simulation is not stated, and halving ours moves no cell that we tried
    cause: convention
    text: >-
      Our copy names the order 1.5 Taylor scheme but not its step. We take 32 substeps for each observation. With 64, at
      each model's largest Δ and n, every mean and SE stays within Monte Carlo error; see “The longest steps”.
    evidence:
      - text: For ψ = σ√x, nothing moves
        cells: {experiment: many_runs, example: square_root, substeps: 64, statistic: [mean, sd]}
        with: {coarse: {experiment: mean_reverting, example: null, substeps: null}}
        <<: &unmoved {value: x - coarse, equals: 0}
      - text: Nor for ψ = √(θ + x²)
        cells: {experiment: many_runs, example: quadratic, substeps: 64, statistic: [mean, sd]}
        with: {coarse: {experiment: quadratic_noise, example: null, substeps: null}}
        <<: *unmoved
      - text: Nor for the hyperbolic diffusion
        cells: {experiment: hyperbolic_options, substeps: 64, estimator: [discretised, g_tilde, g_dagger], statistic: [mean, sd]}
        with: {coarse: {experiment: hyperbolic, example: null, substeps: null}}
        <<: *unmoved

  denominator-of-2.18:
    title: The denominator of (2.18) needs ΣX²/ψ²
    cause: formula
    text: >-
      In our copy, (2.18) is not the root of G̃. It is once the second product in its denominator reads ΣX²/ψ² · Σ1/ψ².
      The printed means follow from this form.
    evidence:
      - {text: "As printed, it does not solve G̃ = 0", formulas: eq-2.18, verdict: fails}
      - {text: The right form does, formulas: eq-2.18, column: right_form_verdict, verdict: holds}
      - {text: Table 4.3's means agree with the root of G̃, printed: {exhibit: table_4.3, statistic: mean}, <<: *agrees}

  hyperbolic-density:
    title: The hyperbolic stationary density lacks a factor 2
    cause: formula
    text: In our copy, Example 2.3 has exp(θ√(1 + x²)/σ²), where the exponent should be twice that. No estimator uses it.
    evidence:
      - {text: "As printed, it is not stationary", formulas: hyperbolic-density, verdict: fails}
      - {text: With the factor it is, formulas: hyperbolic-density, column: right_form_verdict, verdict: holds}

  information-brackets:
    title: A bracket closes too early in our copy of (3.12)
    cause: copy
    text: >-
      In our copy, a square bracket closes at the end of the second line of both (3.12) and (3.13). In (3.13) it closes
      again after the last term, with no second opening, so we take the early ones for the scan's. With the bracket closed
      after the last term both expansions are right, and the paper's conclusion that they agree to order Δ² stands.
    evidence:
      - {text: "As our copy has it, (3.12) is not the expansion of the information", formulas: eq-3.12, verdict: fails}
      - {text: With the bracket closed last it is, formulas: eq-3.12, column: right_form_verdict, verdict: holds}
      - {text: "So is (3.13), read with its last bracket", formulas: eq-3.13, verdict: holds}
