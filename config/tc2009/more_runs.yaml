# Experiments for the claims that the tables' runs leave undecided. Each count was fixed before its first run.
experiments:
  cir_near_unit_root:  # Its first 5,000 replications are Table 3's, with the outlier that leaves them undecided.
    model: cir
    dt: 1/12
    grid:
      model: {cir3: {params: {kappa: 0.148, alpha: 0.09, sigma: sqrt(0.005)}}}
      n: [120]
    replications: 20000
    report: {kappa: kappa}
    estimators:
      plain: nowman
      jackknife: {method: nowman, correction: jackknife}
      bootstrap: {method: nowman, correction: bootstrap}

  two_likelihoods:  # Its first 5,000 replications are those of Tables 2 and 4.
    model: cir
    dt: 1/12
    grid:
      model: {cir2: {params: {kappa: 0.223, alpha: 0.09, sigma: sqrt(0.008)}}}
      n: [120, 300, 500]
    replications: 20000
    report: {kappa: kappa}
    estimators: {nowman: nowman, approximate: approximate-mle}

  bootstrap_limit:  # Yearly steps give a long span from few observations. Its first 20,000 left the bias undecided.
    model: cir
    dt: 1
    grid:
      model: {cir1: {params: {kappa: 0.892, alpha: 0.09, sigma: sqrt(0.033)}}}
      n: [400]
    replications: 60000
    report: {kappa: kappa}
    estimators:
      plain: nowman
      bootstrap: {method: nowman, correction: bootstrap, correction_options: {resamples: 48}}

  fedfunds_prices:
    data: {file: fedfunds_1963_1998.csv, percent: true}
    dt: 1/12
    grid: {model: [vasicek, cir]}
    replications: 10000
    report:
      bond: {price: bond, rate: 0.05, maturity: 3}
      call: {price: call, rate: 0.05, expiry: 1, maturity: 3, strike: 90, face: 100}
    estimators: {plain: nowman}  # which is the MLE of a Vasicek process
