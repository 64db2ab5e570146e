# What the text claims, and the studies that test it. docs/reference/claims.md explains the keys.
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

  two_forms:  # The linear model simulated exactly, so that only the estimator's integrals are approximate.
    model: linear_sigma
    params: {theta1: -1, theta2: 1, sigma: 1}
    known: [sigma]
    x0: 0
    n: span/dt
    grid: {span: [500, 2000], dt: [1/16, 1/4]}
    replications: 300
    estimators:
      trapezoid: trapezoid
      ito: {method: trapezoid, options: {form: ito}}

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
  estimates-converge:
    statement: At the steps used, the approximate estimators converge to the true parameters as the path grows.
    location: Section 4, Figures 2, 3, 5, 7 and 8
    headline: The main result is that the estimators converge to the true values as a finely observed path grows.
    note: >-
      The paper shows one path of each model, and we repeat it. At a fixed step a small bias remains, as Section 2 says.
      For the population, only paths that survive count.
    tests:
      - text: At the end of each figure's span, the RMSE is under a tenth of the true value
        cells:
          - {experiment: linear, statistic: rmse}
          - {experiment: oscillator, statistic: rmse}
          - {experiment: population, statistic: rmse}
        with: {truth: {statistic: truth}}
        value: x / abs(truth)
        below: 0.1
      - text: For the linear model, four times the span leaves under 70% of the RMSE, where 1/√T leaves half
        cells: {experiment: two_forms, span: 2000, dt: 1/16, estimator: trapezoid, statistic: rmse}
        with: {shorter: {span: 500}}
        value: x / shorter
        below: 0.7

  riemann-integrals-preferable:
    statement: >-
      It is preferable to turn the stochastic integral into Riemann integrals by Itô's formula, rather than to approximate
      it by a finite sum.
    location: Section 2
    note: On the shorter span at the finer step, the two biases are of about the same size, with opposite signs.
    tests:
      - text: For the linear model, simulated exactly, that gives the smaller bias
        cells: {experiment: two_forms, estimator: trapezoid, statistic: bias}
        with: {finite_sum: {estimator: ito}}
        value: abs(x) - abs(finite_sum)
        below: 0

  strong-orders:
    statement: The schemes of Section 3 converge with the strong orders ½, 1, 1½ and 2 that are stated for them.
    location: Section 3
    note: >-
      We take the scheme (3.14) as the paper applies it in (4.7). In our copy, a preprint, (3.14) itself lacks a term, which
      is a finding about that formula.
    tests:
      - text: Each other scheme, as our copy has it, attains its order
        formulas: [eq-3.4, eq-3.5, eq-3.6, eq-3.8, eq-3.9, eq-3.11]
        verdict: holds
      - {text: "So does (3.14), as it is applied", formulas: eq-3.14, column: right_form_verdict, verdict: holds}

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
    note: >-
      We read “not as close” as more than twice the RMSE of the paper's own scheme and step, and “similarly” as less. The
      paper does not say which steps are still good, so we test that only at its own.
    tests:
      - text: Beyond Δ = 2⁻², Euler more than doubles the RMSE of the paper's scheme and step
        cells: &euler {experiment: steps_and_schemes, example: linear, scheme: euler, dt: [1/2, 1], statistic: rmse}
        <<: &against_figures {with: {figures: {scheme: taylor-2.0, dt: 1/16}}, value: x / figures}
        above: 2
        loosest: [1, inf]
      - text: At the paper's step, it does not
        cells: {<<: *euler, dt: 1/16}
        <<: *against_figures
        below: 2
        loosest: [0, 4]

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

  likelihood-theory:
    statement: Under natural regularity conditions, the continuous-time estimator is consistent and asymptotically normal.
    location: Appendix
    untestable: The paper cites this result and does not state the conditions, so no example could contradict it.

  jumps-and-implicit-schemes:
    statement: The ideas could be extended to diffusions with jumps, and there is some hint to prefer implicit schemes.
    location: Sections 1 and 4
    untestable: Both are pointers to other work. The paper gives no model, scheme or result for either.
