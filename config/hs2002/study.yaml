format: 1
name: hs2002
title: Sørensen (2002)
citation: >-
  Sørensen, H. (2002). Estimation of diffusion parameters for discretely observed diffusion processes.
  Bernoulli 8, 491-508.
copy: >-
  The journal's article, as text that was recognised from a scan, without its figures. Table 1 is garbled in it.
summary: >-
  On estimating a diffusion's volatility from its stationary law. The printed numbers replicate, and no claim is refuted.
include: [exhibits.yaml, claims.yaml, more_runs.yaml, findings.yaml]

models:
  ckls_linear: {drift: alpha + beta*x, diffusion: sigma*x**gamma, state_space: [0, inf]}

# Further runs of the published size, which sharpen the verdicts on cells (docs/reference/verdicts.md). They enter no table.
batches:
  all_unknown: {count: 20}

experiments:
  all_unknown: &ckls
    model: ckls_linear
    params: {alpha: 0.04, beta: -0.6, gamma: 0.75, sigma: 0.2}
    dt: delta
    scheme: euler
    substeps: 1000*delta
    grid: {delta: [1], n: {500: {n: 499}}}  # the paper's n counts observations
    replications: 100
    estimators:
      ls_min_un: {method: uniform-distance, options: &range {ranges: {gamma: [0.5, 1]}}}
      ls_iid: {method: stationary-likelihood, options: *range}
      ckls: {method: moments, options: *range}

  gamma_unknown:
    <<: *ckls
    known: [alpha, beta, sigma]
    grid: {delta: [1], n: {100: {n: 99}, 1000: {n: 999}}}
    replications: 1000
    estimators:
      min_un: {method: uniform-distance, options: *range}
