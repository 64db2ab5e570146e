# What the text claims, and the studies that test it. docs/reference/claims.md explains the keys.
models:  # The paper's models again, each with a σ, so that one experiment can hold them all.
  linear_drift: {drift: theta*x, diffusion: sigma}
  quadratic: {drift: -theta*x, diffusion: sigma*sqrt(theta + x**2), bounds: {theta: [0, inf]}}

experiments:
  many_runs:  # Shapes of distributions need more runs than the tables have. The findings use it too.
    known: [sigma]
    dt: delta
    scheme: taylor-1.5
    grid:
      - example: &square_root
          square_root: {model: mean_reverting, params: {alpha: 10, theta: -1, sigma: 1}, x0: 10}
        delta: [0.5]
        n: [500]
        substeps: [32]
      - {example: *square_root, delta: [2], n: [200], substeps: [32]}
      - {example: *square_root, delta: [2], n: [1500], substeps: [64]}
      - example: &quadratic {quadratic: {model: quadratic, params: {theta: 10, sigma: 1}, x0: 0}}
        delta: [0.1]
        n: [500, 1000]
        substeps: [32]
      - {example: *quadratic, delta: [0.3], n: [1000], substeps: [64]}
      - example: {hyperbolic: {model: hyperbolic, params: {theta: -1, sigma: 0.5}, x0: 0}}
        delta: [0.25]
        n: [200, 500]
        substeps: [32]
      - example: {ou: {model: linear_drift, params: {theta: -1, sigma: 1}, x0: 0, scheme: exact}}
        delta: [0.4]
        n: [500]
    replications: 2000
    estimators:  # Only the hyperbolic model has moments to simulate.
      discretised: discretised
      g_tilde: {method: martingale, options: {substeps: 3}}
      g_star: {method: martingale-optimal, options: {substeps: 3}}
    only_where: g_tilde

  hyperbolic_options:  # The second design has the paths of Table 4.6.
    model: hyperbolic
    params: {theta: -1, sigma: 0.5}
    known: [sigma]
    x0: 0
    dt: delta
    scheme: taylor-1.5
    substeps: 32
    grid:
      - {example: {hyperbolic: {}}, delta: [1], n: [1000], substeps: [64]}
      - {delta: [1], n: [500]}
    replications: 100
    estimators:
      discretised: discretised
      g_tilde: martingale
      tilde_m10: {method: martingale, options: {draws: 10}}
      tilde_m50: {method: martingale, options: {draws: 50}}
      tilde_n5: {method: martingale, options: {substeps: 5}}
      tilde_n50: {method: martingale, options: {substeps: 50}}
      g_dagger: martingale-second-order
      dagger_n3: {method: martingale-second-order, options: {substeps: 3}}
      dagger_m100: {method: martingale-second-order, options: {substeps: 3, draws: 100}}
      dagger_euler: {method: martingale-second-order, options: {substeps: 5, scheme: euler}}
      dagger_wide: {method: martingale-second-order, options: {substeps: 3, bracket: [-2, 0]}}
      dagger_narrow: {method: martingale-second-order, options: {substeps: 3, bracket: [-1, 0]}}

labels:
  example: Model
  square_root: ψ = σ√x
  quadratic: ψ = √(θ + x²)
  hyperbolic: Hyperbolic
  ou: Ornstein–Uhlenbeck
  tilde_m10: G̃, m = 10
  tilde_m50: G̃, m = 50
  tilde_n5: G̃, N = 5
  tilde_n50: G̃, N = 50

exhibits:
  claim_m_and_n:
    title: The effect of m and N
    caption: >-
      The estimate from G̃ for the hyperbolic diffusion at Δ = 1 and n = 500, on the paths of Table 4.6. Unless a
      row says otherwise, m = N = 25.
    from: hyperbolic_options
    where: {n: 500}
    rows: {estimator: [g_tilde, tilde_m10, tilde_m50, tilde_n5, tilde_n50]}
    columns: {statistic: [mean, sd]}

  claim_normality_and_efficiency:
    title: Normality and efficiency
    caption: >-
      The shape of the law of θ̃ₙ where the paper judges it from quantile plots, and its spread beside that from G*.
      A normal law has no skewness and no excess kurtosis. The hyperbolic model's moments use m = 25 and N = 3.
    from: many_runs
    where: {parameter: theta, delta: [0.1, 0.25, 0.4, 0.5]}
    rows: [example, delta, n]
    columns:
      - {estimator: g_tilde, statistic: [mean, sd, skewness, excess_kurtosis]}
      - {estimator: g_star, statistic: sd}

claims:
  consistent:
    statement: >-
      For an ergodic diffusion, G̃, G* and G† give consistent and asymptotically normal estimators, with the variance in
      (3.6).
    location: Abstract; Theorem 3.2
    note: The theorem is general, and we try it on the paper's examples. The shape of the law has claims of its own below.
    tests:
      - text: For ψ = σ√x, three times the observations leave under 70% of the RMSE, where 1/√n leaves 58%
        cells: {experiment: mean_reverting, n: 1500, estimator: [g_tilde, g_star], parameter: theta, statistic: rmse}
        with: {fewer: {n: 500}}
        <<: &shrinks {value: x / fewer, below: 0.7}
      - text: For the hyperbolic diffusion, so do five times the observations
        cells: {experiment: hyperbolic, n: 1000, estimator: [g_tilde, g_dagger], statistic: rmse}
        with: {fewer: {n: 200}}
        <<: *shrinks
      - text: For the Ornstein–Uhlenbeck process at n = 500, the SE is within a tenth of that from (3.6)
        cells: {experiment: shapes, example: ou, statistic: sd}
        with: {limit: {experiment: ou, example: null, statistic: asymptotic_sd}}
        value: x / limit
        above: 0.9
        below: 1.1

  better-than-discretised:
    statement: >-
      The estimator from the discretised likelihood can be seriously biased, the more so at longer steps, and the martingale
      estimators are a considerable improvement on it.
    location: Abstract; Examples 4.1–4.3
    headline: >-
      The main result is that martingale estimating functions remove most of the bias that a discretised likelihood has at
      long steps.
    note: Table 4.6 at Δ = 0.25 is left out, since the paper says that the discretised estimator does well there.
    tests:
      - text: G̃ leaves under half of the discretised estimator's bias
        cells:
          - {experiment: ou, estimator: g_tilde, statistic: bias}
          - {experiment: mean_reverting, estimator: g_tilde, parameter: theta, statistic: bias}
          - {experiment: quadratic_noise, estimator: g_tilde, statistic: bias}
          - {experiment: hyperbolic, delta: 1, estimator: g_tilde, statistic: bias}
          - {experiment: hyperbolic, delta: 0.5, n: [200, 1000], estimator: g_tilde, statistic: bias}
          - {experiment: hyperbolic_middle_step, estimator: g_tilde, statistic: bias}
        with: {discretised: {estimator: discretised}}
        value: abs(x / discretised)
        below: 0.5
      - text: For ψ = σ√x, the discretised estimator's bias grows with each longer step
        cells: {experiment: mean_reverting, delta: [1, 1.5, 2], estimator: discretised, parameter: theta, statistic: bias}
        with: {shorter: {delta: {1: 0.5, 1.5: 1, 2: 1.5}}}
        value: x / shorter
        above: 1

  g-star-optimal:
    statement: G* is optimal within the class (2.6), and G̃ has the same information up to order Δ².
    location: Section 2; (3.11)–(3.13)
    note: We read (3.12) with its bracket closed after the last term.
    tests:
      - {text: (3.11) and (3.13) give the two informations, formulas: [eq-3.11, eq-3.13], verdict: holds}
      - {text: (3.12) is the same expansion as (3.13), formulas: eq-3.12, column: right_form_verdict, verdict: holds}
      - text: For ψ = σ√x at Δ = 2 and n = 1000, G* has a smaller SE than G̃
        cells: {experiment: long_steps, n: 1000, estimator: g_star, statistic: sd}
        with: {simple: {estimator: g_tilde}}
        value: x / simple
        below: 1

  not-ergodic:
    statement: The estimator is consistent for the Ornstein–Uhlenbeck process with θ > 0 too, which is not ergodic.
    location: Section 3, after (3.14)
    note: The error has Cauchy tails here, so we measure its spread by the quartiles.
    tests:
      - text: Twice the observations leave under half of the spread
        cells: {experiment: explosive, n: 200, statistic: robust_sd}
        with: {fewer: {n: 100}}
        value: x / fewer
        below: 0.5

  other-models:
    statement: >-
      The method extends to time-inhomogeneous diffusions, and a limit theorem with random norming, (3.14), holds for many
      models that are not ergodic.
    location: Sections 2 and 3
    untestable: The paper says that it will not state these results or their conditions, so there is no statement to refute.

  se-grows-with-step:
    statement: For ψ = σ√x, the standard error increases with the step Δ, and as the observations get fewer.
    location: Example 4.2
    note: >-
      At a fixed n a longer step also means a longer span, and from Δ = 0.5 to 1 that matters more.
      The paper says this of its tables, whose 500 runs cannot show so small a fall.
    tests:
      - text: The SE of θ̃ₙ grows with each longer step
        cells:
          - {experiment: short_steps, delta: 1, parameter: theta, statistic: sd}
          - {experiment: mean_reverting, delta: [1.5, 2], n: 1000, estimator: g_tilde, parameter: theta, statistic: sd}
        with: {shorter: {delta: {1: 0.5, 1.5: 1, 2: 1.5}}}
        value: x / shorter
        above: 1
      - text: It is larger at n = 500 than at n = 1500
        cells: {experiment: mean_reverting, n: 500, estimator: g_tilde, parameter: theta, statistic: sd}
        with: {more: {n: 1500}}
        value: x / more
        above: 1

  g-tilde-better-at-long-steps:
    statement: For the hyperbolic diffusion and a large Δ, G̃ behaves better than G†.
    location: Example 4.3
    note: >-
      The paper's remark is about the bias. By the RMSE, which we tried first, G† comes out ahead, but only on the samples
      in which it has a root, so that comparison is not like for like.
    tests:
      - text: At Δ = 1, G̃ has a root more often
        cells: &long_step {experiment: hyperbolic_long_step, estimator: g_tilde, statistic: failures}
        with: &dagger {dagger: {estimator: g_dagger}}
        value: (x - dagger) / replications
        below: 0
      - text: Its bias is the smaller in size
        after_the_fact: true
        cells: {<<: *long_step, statistic: bias}
        with: *dagger
        value: abs(x) - abs(dagger)
        below: 0

  m-and-n-hardly-matter:
    statement: The numbers of repeats, m, and of points in between, N, have almost no effect when N is large enough.
    location: Example 4.3
    tests:
      - text: Other values of m and N move the mean by less than a quarter of the SE
        cells: &others {experiment: hyperbolic_options, n: 500, estimator: [tilde_m10, tilde_m50, tilde_n5, tilde_n50], statistic: mean}
        with: {stated: {estimator: g_tilde}, spread: {estimator: g_tilde, statistic: sd}}
        value: (x - stated) / spread
        above: -0.25
        below: 0.25
      - text: They change the SE by less than 15%
        cells: {<<: *others, statistic: sd}
        with: {stated: {estimator: g_tilde}}
        value: x / stated
        above: 0.85
        below: 1.15

  g-tilde-nearly-efficient:
    statement: The estimators from G̃ have a standard error only slightly larger than those from G*.
    location: Examples 3.1 and 4.2
    tests:
      - text: In the designs of Tables 4.3 and 4.4, the SE from G̃ is less than 10% above that from G*
        cells:
          - &tables {experiment: mean_reverting, delta: [0.5, 1], estimator: g_tilde, statistic: sd}
          - {<<: *tables, delta: 1.5, n: [500, 1000, 1500]}
          - {<<: *tables, delta: 2, n: 1500}
          - {experiment: long_steps, estimator: g_tilde, statistic: sd}
        <<: &within_a_tenth {with: {optimal: {estimator: g_star}}, value: x / optimal, below: 1.1, loosest: [0, 1.5]}
      - text: So it is in Table 4.5
        cells: {experiment: quadratic_noise, estimator: g_tilde, statistic: sd}
        <<: *within_a_tenth

  normal-ou:
    statement: For the Ornstein–Uhlenbeck process, θ̃ₙ is normal to a very good approximation at n = 500 and Δ = 0.4.
    location: Example 4.1
    note: &by_eye >-
      The paper judges by eye. We call a law close to normal if its skewness is within ±½ and its excess kurtosis within ±1.
      Where the paper says that a law is not normal, any clear departure bears it out.
    tests:
      - &skewness
        text: The skewness is within ±½
        cells: &ou {experiment: shapes, example: ou, estimator: g_tilde, statistic: skewness}
        above: -0.5
        below: 0.5
        loosest: [-1, 1]
      - &kurtosis
        text: The excess kurtosis is within ±1
        cells: {<<: *ou, statistic: excess_kurtosis}
        above: -1
        below: 1
        loosest: [-3, 3]

  normal-square-root:
    statement: For ψ = σ√x, θ̃ₙ and α̃ₙ are close to normal at n = 500 and Δ = 0.5.
    location: Example 4.2
    note: *by_eye
    tests:
      - {<<: *skewness, cells: &root {<<: *ou, example: square_root, delta: 0.5}}
      - {<<: *kurtosis, cells: {<<: *root, statistic: excess_kurtosis}}

  normal-quadratic:
    statement: For ψ = √(θ + x²) and Δ = 0.1, θ̃ₙ is about normal at n = 1000, but at n = 500 it deviates, particularly in the tails.
    location: Example 4.2
    note: *by_eye
    tests:
      - <<: *skewness
        text: At n = 1000 the skewness is within ±½
        cells: &long {<<: *ou, experiment: many_runs, example: quadratic, delta: 0.1, n: 1000}
      - <<: *kurtosis
        text: At n = 1000 the excess kurtosis is within ±1
        cells: {<<: *long, statistic: excess_kurtosis}
      - text: At n = 500 the law is skewed, and its tails are heavier than a normal law's
        cells: {<<: *ou, example: quadratic, statistic: [skewness, excess_kurtosis]}
        above: 0

  normal-hyperbolic:
    statement: For the hyperbolic diffusion and Δ = 0.25, θ̃ₙ is close to normal at n = 500, but not at n = 200.
    location: Example 4.3
    note: *by_eye
    tests:
      - <<: *skewness
        text: At n = 500 the skewness is within ±½
        cells: &longer {experiment: hyperbolic_shapes, n: 500, statistic: skewness}
      - <<: *kurtosis
        text: At n = 500 the excess kurtosis is within ±1
        cells: {<<: *longer, statistic: excess_kurtosis}
      - text: At n = 200 the law is more skewed than at n = 500
        cells: {<<: *longer, n: 200}
        with: {longer: {n: 500}}
        value: abs(x) - abs(longer)
        above: 0
