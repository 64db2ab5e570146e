# The tables and figures, numbered as printed. docs/reference/study-files.md explains the keys.
labels:
  delta: Δ
  mean_reverting: Square-root model
  x: Xₜ
  discretised: Discretised
  g_tilde: G̃
  g_star: G*
  g_dagger: G†
  martingale: G̃
  martingale-optimal: "G^{*}"
  sd: SE  # the paper's name for the spread across replications
  asymptotic_sd: Asymptotic SE

exhibits:
  table_4.1:
    caption: >-
      The discretised and the martingale estimator for the Ornstein–Uhlenbeck process, with θ = −1, σ = 1 and
      x₀ = 0.
    from: ou
    rows: [delta, n]
    columns:
      - {estimator: {label: "", estimator: g_tilde}, statistic: usable_runs}
      - {estimator: &discretised {label: θₙᵈ, estimator: discretised}, statistic: [mean, sd]}
      - {estimator: &g_tilde {label: θ̃ₙ, estimator: g_tilde}, statistic: [mean, sd, asymptotic_sd]}

  table_4.2: &mean_reverting
    caption: >-
      The estimator from the discretised continuous-time likelihood for dX = (α + θX) dt + σ√X dW, with α = 10,
      θ = −1, σ = 1 and x₀ = 10.
    from: mean_reverting
    where: {estimator: discretised}
    rows: [delta, n]
    columns:
      - {parameter: {label: "", parameter: theta}, statistic: usable_runs}
      - {parameter: [alpha, theta], statistic: [mean, sd]}

  table_4.3:
    <<: *mean_reverting
    caption: The estimator from G̃ for dX = (α + θX) dt + σ√X dW, with α = 10, θ = −1, σ = 1 and x₀ = 10.
    where: {estimator: g_tilde}

  table_4.4:
    <<: *mean_reverting
    caption: The estimator from G* for dX = (α + θX) dt + σ√X dW, with α = 10, θ = −1, σ = 1 and x₀ = 10.
    where: {estimator: g_star}

  table_4.5:
    caption: >-
      The discretised estimator and those from G̃ and G* for dX = −θX dt + √(θ + X²) dW, with θ = 10 and x₀ = 0.
    from: quadratic_noise
    rows: [delta, n]
    columns:
      - {estimator: {label: "", estimator: g_tilde}, statistic: usable_runs}
      - estimator: [*discretised, *g_tilde, {label: "θₙ^{*}", estimator: g_star}]
        statistic: [mean, sd]

  table_4.6:
    caption: >-
      The discretised estimator and those from G̃ and G† for the hyperbolic diffusion, with θ = −1, σ = 0.5 and
      x₀ = 0. Conditional moments are simulated with m = N = 25.
    from: hyperbolic
    rows: [delta, n]
    columns:
      estimator: [*discretised, *g_tilde, {label: "θₙ^{†}", estimator: g_dagger}]
      statistic: [mean, sd]

  figure_3.1: &information
    kind: information
    caption: >-
      The asymptotic expected information on α, with θ known, for dX = (α + θX) dt + √X dW at α = 10 and θ = −1.
    params: {alpha: 10, theta: -1, sigma: 1}
    parameter: alpha
    largest_dt: 5

  figure_3.2:
    <<: *information
    caption: >-
      The asymptotic expected information on θ, with α known, for dX = (α + θX) dt + √X dW at α = 10 and θ = −1.
    parameter: theta

  figure_4.1:
    kind: running
    caption: >-
      The estimate θ̃ as one Ornstein–Uhlenbeck path grows, with θ = −1, σ = 1, x₀ = 0 and Δ = 0.2.
    from: ou_long
    where: {estimator: g_tilde}
    labels: {g_tilde: θ̃}

  figure_4.2:
    kind: qq
    caption: >-
      Normal quantile plot of θ̃ₙ for the Ornstein–Uhlenbeck process, with θ = −1, σ = 1, x₀ = 0, n = 500 and
      Δ = 0.4. The line is the asymptotic normal law.
    from: ou
    where: {estimator: g_tilde}
    normal: asymptotic
    y_label: θ̃ₙ

  figure_4.3:
    kind: qq
    caption: >-
      Normal quantile plot of θ̃ₙ for dX = (α + θX) dt + σ√X dW, with α = 10, θ = −1, σ = 1, x₀ = 10, n = 500 and
      Δ = 0.5. The line has the sample's mean and SD.
    from: mean_reverting
    where: {delta: 0.5, n: 500, estimator: g_tilde, parameter: theta}
    y_label: θ̃ₙ

  figure_4.4:
    kind: path
    caption: A path of the hyperbolic diffusion, with θ = −1, σ = 0.5, x₀ = 0, n = 1000 and Δ = 0.5.
    from: hyperbolic
    where: {delta: 0.5, n: 1000}

  figure_4.5:
    kind: qq
    caption: >-
      Normal quantile plot of θ̃ₙ for the hyperbolic diffusion, with θ = −1, σ = 0.5, x₀ = 0, n = 500 and
      Δ = 0.25. The line has the sample's mean and SD.
    from: hyperbolic
    where: {delta: 0.25, n: 500, estimator: g_tilde}
    y_label: θ̃ₙ
