# What the text claims, and the studies that test it. docs/your-study.md explains the keys.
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
      - text: In Tables 4.3 and 4.4, the SE from G̃ is less than 10% above that from G*
        cells: {experiment: mean_reverting, estimator: g_tilde, statistic: sd}
        <<: &within_a_tenth {with: {optimal: {estimator: g_star}}, value: x / optimal, below: 1.1}
        share: 0.9
      - text: So it is in Table 4.5
        cells: {experiment: quadratic_noise, estimator: g_tilde, statistic: sd}
        <<: *within_a_tenth
        share: 0.8

  # The paper judges by eye. Here "close to normal" is the usual rule: skewness within ±½, excess kurtosis within ±1.
  normal-ou:
    statement: For the Ornstein–Uhlenbeck process, θ̃ₙ is normal to a very good approximation at n = 500 and Δ = 0.4.
    location: Example 4.1
    tests:
      - &skewness
        text: The skewness is within ±½
        cells: &ou {experiment: many_runs, example: ou, estimator: g_tilde, statistic: skewness}
        above: -0.5
        below: 0.5
      - &kurtosis
        text: The excess kurtosis is within ±1
        cells: {<<: *ou, statistic: excess_kurtosis}
        above: -1
        below: 1

  normal-square-root:
    statement: For ψ = σ√x, θ̃ₙ and α̃ₙ are close to normal at n = 500 and Δ = 0.5.
    location: Example 4.2
    tests:
      - {<<: *skewness, cells: &root {<<: *ou, example: square_root, delta: 0.5}}
      - {<<: *kurtosis, cells: {<<: *root, statistic: excess_kurtosis}}

  normal-quadratic:
    statement: For ψ = √(θ + x²) and Δ = 0.1, θ̃ₙ is about normal at n = 1000, but not at n = 500.
    location: Example 4.2
    tests:
      - <<: *skewness
        text: At n = 1000 the skewness is within ±½
        cells: &long {<<: *ou, example: quadratic, delta: 0.1, n: 1000}
      - <<: *kurtosis
        text: At n = 1000 the excess kurtosis is within ±1
        cells: {<<: *long, statistic: excess_kurtosis}
      - {text: At n = 500 the skewness is beyond ±½, cells: {<<: *long, n: 500}, value: abs(x), above: 0.5}

  normal-hyperbolic:
    statement: For the hyperbolic diffusion and Δ = 0.25, θ̃ₙ is close to normal at n = 500, but not at n = 200.
    location: Example 4.3
    tests:
      - <<: *skewness
        text: At n = 500 the skewness is within ±½
        cells: &longer {<<: *ou, example: hyperbolic, n: 500}
      - <<: *kurtosis
        text: At n = 500 the excess kurtosis is within ±1
        cells: {<<: *longer, statistic: excess_kurtosis}
      - {text: At n = 200 the skewness is beyond ±½, cells: {<<: *longer, n: 200}, value: abs(x), above: 0.5}
