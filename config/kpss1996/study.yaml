format: 1
name: kpss1996
title: Kloeden, Platen, Schurz and Sørensen (1996)
citation: >-
  Kloeden, P. E., Platen, E., Schurz, H. and Sørensen, M. (1996). On effects of discretization on estimators
  of drift parameters for diffusion processes. Journal of Applied Probability 33, 1061-1076.
copy: >-
  Preprint 292 of the Weierstrass Institute (WIAS), Berlin 1996, and not the journal's article. It says that the two more
  or less coincide. We have it as text that was recognised from a scan, without its figures.
summary: >-
  On estimators for continuous time that are applied to discrete observations. The paper prints figures only, each of one
  path. Repeated many times, its estimators converge as it says, and no claim is refuted.
include: [exhibits.yaml, claims.yaml, findings.yaml]

models:
  linear: {drift: theta1*x + theta2, diffusion: c}
  oscillator:
    states: [x1, x2]
    drift: [x2, alpha*x1 - x2 - x1**3]
    diffusion: [0, sigma*x1]
  population: {drift: theta1*x + theta2*x**2, diffusion: sigma*sqrt(x), state_space: [0, inf]}

# The paper shows one path of each model. The other replications give the estimators' bias and spread.
experiments:
  linear:
    model: linear
    params: {theta1: -1, theta2: 1, c: 1}
    known: [c]
    x0: 0
    dt: 2**-4
    n: 2000 * 2**4
    scheme: taylor-2.0
    substeps: 1
    replications: 100
    estimators: {trapezoid: trapezoid}

  oscillator:
    model: oscillator
    params: {alpha: 1, sigma: 0.1}
    known: [sigma]
    x0: [-1.8, 0]
    dt: 0.01
    n: 5000
    scheme: milstein
    substeps: 1
    replications: 1000
    estimators: {trapezoid: trapezoid}

  population:
    model: population
    params: {theta1: 2, theta2: -2, sigma: 0.5}
    known: [sigma]
    x0: 0.5
    dt: 2**-6
    n: 2000 * 2**6
    scheme: derivative-free
    substeps: 1
    replications: 160
    estimators: {trapezoid: trapezoid}
