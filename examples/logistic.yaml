# Try it in an empty folder:  redrift run --study path/to/logistic.yaml
format: 1
name: logistic
title: Logistic growth with environmental noise

# Every name in a formula other than x is a parameter.
models:
  logistic:
    drift: r*x*(1 - x/capacity)
    diffusion: sigma*x
    state_space: [0, inf]

experiments:
  sampling_step:
    model: logistic
    params: {r: 1, capacity: 10, sigma: 0.3}
    x0: 10
    n: 100/dt  # the same span of 100 at each step
    grid:
      dt: [1/12, 1/4, 1/2]  # a design for each value
    replications: 200
    report: {r: r, sigma2: sigma**2}
    estimators:
      euler: discretised  # your label, then the method
      likelihood: approximate-mle
      corrected:
        method: approximate-mle
        correction: bootstrap
        correction_options: {resamples: 100}
