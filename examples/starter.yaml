# Run it with:  redrift run --study starter.yaml
# starter.py holds the estimator. starter.csv stands where a paper's table would, with values from closed forms.
# Those values are for this design and these labels, so change or delete starter.csv when you change either.
title: Sample moments against maximum likelihood

experiments:
  lengths:
    model: vasicek
    params: {kappa: 1, alpha: 0.05, sigma: 0.2}
    dt: 1/12
    grid: {n: [120, 240, 480]}  # a design for each number of steps
    replications: 1000
    report: {kappa: kappa, alpha: alpha, sigma2: sigma**2}
    estimators:
      likelihood: mle  # your label, then a built-in method
      mine: starter.py:estimate

exhibits:
  table_1:
    caption: The bias, SD and RMSE of two estimators.
    from: lengths
    rows: [parameter, n]
    columns: {estimator: all, statistic: [bias, sd, rmse]}
  figure_1:
    kind: performance
    caption: The RMSE against the number of steps.
    from: lengths
    where: {statistic: rmse}
    x: n
    panels: parameter
