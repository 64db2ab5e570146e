# Experiments for the claims that the tables' runs leave undecided. Each count was fixed before its first run.
experiments:
  shapes:
    known: [sigma]
    dt: delta
    grid:
      - example: {ou: {model: linear_drift, params: {theta: -1, sigma: 1}, x0: 0}}
        delta: [0.4]
        n: [500]
      - example: {square_root: {model: mean_reverting, params: {alpha: 10, theta: -1, sigma: 1}, x0: 10}}
        delta: [0.5]
        n: [500]
      - example:
          quadratic: {model: quadratic, params: {theta: 10, sigma: 1}, x0: 0, scheme: taylor-1.5, substeps: 32}
        delta: [0.1]
        n: [500]
    replications: 20000
    estimators: {g_tilde: martingale}

  hyperbolic_shapes: &hyperbolic  # Each fit simulates its moments, so it has fewer runs.
    model: hyperbolic
    params: {theta: -1, sigma: 0.5}
    known: [sigma]
    x0: 0
    dt: delta
    scheme: taylor-1.5
    substeps: 32
    grid: {delta: [0.25], n: [200, 500]}
    replications: 10000
    estimators: {g_tilde: {method: martingale, options: {substeps: 3}}}

  hyperbolic_middle_step:
    <<: *hyperbolic
    grid: {delta: [0.5], n: [500]}
    replications: 500
    estimators: {discretised: discretised, g_tilde: {method: martingale, options: {substeps: 3}}}

  hyperbolic_long_step:
    <<: *hyperbolic
    grid: {delta: [1], n: [200, 500]}
    replications: 1000
    estimators:
      g_tilde: {method: martingale, options: {substeps: 5}}
      g_dagger: {method: martingale-second-order, options: {substeps: 5}}

  long_steps:  # Simulated exactly. The paper compares G̃ and G* on the same runs, and so does this.
    model: mean_reverting
    params: {alpha: 10, theta: -1, sigma: 1}
    known: [sigma]
    x0: 10
    dt: delta
    grid:
      - {delta: [1.5], n: [200]}
      - {delta: [2], n: [200, 500, 1000]}
    replications: 10000
    estimators: {g_tilde: martingale, g_star: martingale-optimal}
    only_where: g_star

  explosive:  # The Ornstein–Uhlenbeck process with θ > 0, which is not ergodic.
    model: linear_drift
    params: {theta: 0.1, sigma: 1}
    known: [sigma]
    x0: 0
    dt: 0.4
    grid: {n: [100, 200]}
    replications: 1000
    estimators: {g_tilde: martingale}

  short_steps:  # The limits of the two SEs are under 4% apart.
    model: mean_reverting
    params: {alpha: 10, theta: -1, sigma: 1}
    known: [sigma]
    x0: 10
    dt: delta
    grid: {delta: [0.5, 1], n: [1000]}
    replications: 20000
    estimators: {g_tilde: martingale}
