# Experiments for the claims that 1,000 samples leave undecided. Each count was fixed before its first run.
experiments:
  printed_cases: &printed_cases  # Tables 1, 2, 4 and 5
    model: ou
    params: {kappa: theta, sigma: 1}
    known: [sigma]
    poisson_rate: lambda
    grid: {n: [100, 500], lambda: [1], theta: [0.5, 0.125]}
    replications: 20000
    report: {mu: poisson_rate/(poisson_rate + kappa)}
    estimators: {qle: poisson-qle, aqle: poisson-aqle}

  printed_long_cases:  # Tables 3 and 6
    <<: *printed_cases
    grid: {n: [5000], lambda: [1], theta: [0.5, 0.125]}
    replications: 5000

  shapes:
    <<: *printed_cases
    grid:
      - {n: [500], lambda: [1], theta: [0.5, 0.25, 0.125]}
      - {n: [1000], lambda: [0.5, 0.2], theta: [0.5, 0.25, 0.125]}
    replications: 4000
