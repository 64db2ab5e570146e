format: 1
name: adm2005
title: Adès, Dion and MacGibbon (2005)
citation: >-
  Adès, M., Dion, J.-P. and MacGibbon, B. (2005). Quasi-likelihood estimation for Ornstein-Uhlenbeck
  diffusion observed at random time points. Serdica Mathematical Journal 31, 291-308.
copy: >-
  The journal's article, as text that was recognised from a scan, without its figures.
summary: >-
  On the quasi-likelihood estimator (QLE) and its asymptotic version (AQLE) for a process that is observed at random times.
  The six printed tables replicate, and no claim is refuted. Two biases quoted in the text are not those of Table 6.
include: [exhibits.yaml, claims.yaml, more_runs.yaml, findings.yaml]

experiments:
  poisson_times:  # Section 5: all 48 cases, of which the paper prints six
    model: ou
    params: {kappa: theta, sigma: 1}
    known: [sigma]
    poisson_rate: lambda
    grid:
      n: [100, 500, 1000, 5000]
      lambda: [1, 0.5, 0.2, 0.1]
      theta: [0.5, 0.25, 0.125]
    replications: 1000
    report: {mu: poisson_rate/(poisson_rate + kappa), theta: kappa}
    estimators:
      qle: poisson-qle
      aqle: poisson-aqle
      known_spacing: martingale-optimal  # (6), which sees the observation times
