experiments:
  vasicek:
    extends: tc2009/vasicek
    report: {kappa: kappa}
    estimators: {plain: inherit, jackknife: inherit, bootstrap: inherit, median: median_unbiased.py:estimate}
