# Try it in an empty folder:  redrift run --study path/to/growth.yaml
# growth.csv, beside this file, stands where a paper's table would. Its values come from a closed form.
format: 1
name: growth
title: The growth rate of a geometric Brownian motion

# Every name in a formula other than x is a parameter.
models:
  geometric:
    drift: mu*x
    diffusion: sigma*x
    state_space: [0, inf]

experiments:
  sampling_step:
    model: geometric
    params: {mu: 0.2, sigma: 0.2}
    known: [sigma]
    x0: 1
    n: 40
    grid:
      dt: [1/4, 1/2, 1]  # a design for each value
    scheme: milstein
    substeps: 100*dt  # a formula may use the grid's variables
    replications: 1000
    estimators:
      euler: discretised  # your label, then the method
      martingale: martingale
      corrected:
        method: discretised
        correction: bootstrap
        correction_options: {resamples: 50}

# Optional: without exhibits, each experiment gets a table and a figure.
exhibits:
  table_1:
    caption: Euler's estimate of μ has a bias that grows with the step.
    from: sampling_step
    rows: [dt, estimator]
    columns: {statistic: [bias, sd, rmse]}
  figure_1:
    kind: performance
    caption: The bias of three estimates of μ.
    from: sampling_step
    where: {statistic: bias}
    x: dt
    reference: 0
