# Release 282ab31 wrote stored_results/ from this study. Later releases have keys called noise and series.
name: kept
experiments:
  e:
    model: vasicek
    params: {kappa: 1, alpha: 0.05, sigma: noise}
    dt: 1/12
    grid: {noise: [0.05], series: [5]}
    n: 12*series
    replications: 12
    report: {kappa: kappa}
    compare_with: other
    estimators:
      disturbed: {method: mle, interval: wald, disturb: {noise: 0.01, jump_chance: 0.1, jump_size: 0.1}}
      other: {method: nowman, model: cir}
