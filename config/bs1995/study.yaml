format: 1
name: bs1995
title: Bibby and Sørensen (1995)
citation: >-
  Bibby, B. M. and Sørensen, M. (1995). Martingale estimation functions for discretely observed diffusion
  processes. Bernoulli 1, 17-39.
copy: >-
  The journal's article, as text that was recognised from a scan, without its figures.
summary: >-
  On martingale estimating functions, which estimate a drift without the likelihood. Nearly all printed cells replicate,
  and the main claims hold. The exceptions are at the longest steps between observations.
include: [exhibits.yaml, claims.yaml, more_runs.yaml, findings.yaml]

models:
  mean_reverting: {drift: alpha + theta*x, diffusion: sigma*sqrt(x), state_space: [0, inf]}
  quadratic_noise: {drift: -theta*x, diffusion: sqrt(theta + x**2), bounds: {theta: [0, inf]}}

# Further runs of the published size, which sharpen the verdicts on cells (docs/reference/verdicts.md). They enter no table.
batches:
  ou: {count: 20}
  mean_reverting: {count: 20}

experiments:
  ou: &ou
    model: ou
    params: {kappa: 1, sigma: 1}
    known: [sigma]
    x0: 0
    dt: delta
    grid: {delta: [0.4], n: [500]}
    replications: 500
    report: {theta: -kappa}
    estimators: {discretised: discretised, g_tilde: martingale}

  ou_long:  # Figure 4.1, whose length the paper does not state
    <<: *ou
    grid: {delta: [0.2], n: [2000]}
    replications: 200

  mean_reverting:
    model: mean_reverting
    params: {alpha: 10, theta: -1, sigma: 1}
    known: [sigma]
    x0: 10
    dt: delta
    scheme: taylor-1.5
    substeps: 32
    grid: {delta: [0.5, 1, 1.5, 2], n: [200, 500, 1000, 1500]}
    replications: 500
    estimators: {discretised: discretised, g_tilde: martingale, g_star: martingale-optimal}
    only_where: g_tilde  # the runs in which (2.18) is positive

  quadratic_noise:
    model: quadratic_noise
    params: {theta: 10}
    x0: 0
    dt: delta
    scheme: taylor-1.5
    substeps: 32
    grid:
      - {delta: [0.05, 0.1, 0.2], n: [500, 1000]}
      - {delta: [0.3], n: [1000]}
    replications: 500
    estimators: {discretised: discretised, g_tilde: martingale, g_star: martingale-optimal}
    only_where: g_tilde

  hyperbolic:
    model: hyperbolic
    params: {theta: -1, sigma: 0.5}
    known: [sigma]
    x0: 0
    dt: delta
    scheme: taylor-1.5
    substeps: 32
    grid: {delta: [0.25, 0.5, 1], n: [200, 500, 1000]}
    replications: 100
    estimators: {discretised: discretised, g_tilde: martingale, g_dagger: martingale-second-order}
