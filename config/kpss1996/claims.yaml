# What the text claims, and the studies that test it. docs/your-study.md explains the keys.
models:  # The linear model with its c called σ, so that one experiment can hold all three examples.
  linear_sigma: {drift: theta1*x + theta2, diffusion: sigma}

experiments:
  steps_and_schemes:  # Each example starts at the paper's step. Schemes that coincide for it are run once.
    known: [sigma]
    substeps: 1
    grid:
      - example:
          linear: {model: linear_sigma, params: {theta1: -1, theta2: 1, sigma: 1}, x0: 0, n: 2000/dt}
        scheme: [euler, taylor-2.0]
        dt: [1/16, 1/8, 1/4, 1/2, 1]
      - example:
          oscillator: {model: oscillator, params: {alpha: 1, sigma: 0.1}, x0: [-1.8, 0], n: 50/dt}
        scheme: [euler, taylor-2.0]
        dt: [0.01, 0.025, 0.05, 0.1]
      - example:  # Over T = 100, which most populations survive.
          population: {model: population, params: {theta1: 2, theta2: -2, sigma: 0.5}, x0: 0.5, n: 100/dt}
        scheme: [euler, milstein, derivative-free, taylor-2.0]
        dt: [1/64, 1/16, 1/4]
    replications: 100
    estimators: {trapezoid: trapezoid}

labels:
  example: Model
  linear: Linear
  oscillator: Oscillator
  population: Population
  euler: Euler
  milstein: Milstein
  derivative-free: Derivative-free
  taylor-2.0: Taylor 2.0

exhibits:
  claim_step_and_scheme:
    kind: performance
    title: Steps and schemes, drawn
    caption: >-
      Bias and spread of the trapezoidal estimators against the step of the scheme: of θ₁ in the linear model
      (T = 2000), of α in the oscillator (T = 50), and of θ₁ in the populations that survive until T = 100.
    from: steps_and_schemes
    where: {parameter: [theta1, alpha]}
    x: dt
    log_x: true
    lines: scheme
    panels: {statistic: [bias, sd], example: all}

  claim_step_and_scheme_table:
    title: Steps and schemes
    caption: >-
      The trapezoidal estimators by scheme and step. The spans are T = 2000 for the linear model, 50 for the oscillator
      and 100 for the population, whose extinct paths are left out.
    from: steps_and_schemes
    panels: example
    rows: [scheme, dt]
    columns: {parameter: all, statistic: [bias, sd]}

claims:
  alpha-exactly-normal:
    statement: The oscillator's estimator is N(α, σ²/T) exactly, and not only asymptotically.
    location: Example 2.2
    tests:
      - {text: "In continuous time, T α̂ has the differential α dt + σ dW", formulas: [eq-2.7, eq-2.11], verdict: holds}
      - text: At the paper's step, (4.6) has no bias
        cells: {experiment: oscillator, statistic: bias}
        equals: 0
      - text: Its SD is σ/√T
        cells: {experiment: oscillator, statistic: sd}
        value: x * sqrt(50) / 0.1
        equals: 1
      - text: It has no skewness and no excess kurtosis
        cells: {experiment: oscillator, statistic: [skewness, excess_kurtosis]}
        equals: 0

  euler-needs-small-steps:
    statement: >-
      With the Euler scheme the linear model's estimators behave similarly, but for too large steps, such as
      Δ > 2⁻², they are not as close to the exact parameters.
    location: Section 4
    tests:
      - text: Beyond Δ = 2⁻², Euler more than doubles the RMSE of the paper's scheme and step
        cells: &euler {experiment: steps_and_schemes, example: linear, scheme: euler, dt: [1/2, 1], statistic: rmse}
        <<: &against_figures {with: {figures: {scheme: taylor-2.0, dt: 1/16}}, value: x / figures}
        above: 2
      - text: Up to Δ = 2⁻², it does not
        cells: {<<: *euler, dt: [1/16, 1/8, 1/4]}
        <<: *against_figures
        below: 2

  other-schemes-are-similar:
    statement: With other schemes and a sufficiently small step, one obtains similar results.
    location: Section 4
    tests:
      - text: For the oscillator at the paper's step, Taylor 2.0 has an RMSE within a factor 2 of that of (4.5)
        cells: {experiment: steps_and_schemes, example: oscillator, scheme: taylor-2.0, dt: 0.01, statistic: rmse}
        with: {papers: {scheme: euler}}
        <<: &factor_two {value: x / papers, above: 0.5, below: 2}
      - text: For the population at the paper's step, each other scheme is within a factor 2 of (4.7)
        cells:
          {experiment: steps_and_schemes, example: population, scheme: [euler, milstein, taylor-2.0], dt: 1/64, statistic: rmse}
        with: {papers: {scheme: derivative-free}}
        <<: *factor_two
