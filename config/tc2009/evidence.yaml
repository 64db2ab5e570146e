# The studies of the paper under other conventions. The findings rest on them.
experiments:
  indirect_choices:  # on the first paths of `vasicek` and `cir`
    dt: 1/12
    grid:
      - model:
          vasicek2: {model: vasicek, params: {kappa: 0.215, alpha: 0.0891, sigma: sqrt(0.0005)}}
        n: [300, 500]
      - model:
          vasicek3: {model: vasicek, params: {kappa: 0.140, alpha: 0.0891, sigma: sqrt(0.0003)}}
          vasicek3_implied: {model: vasicek, params: {kappa: 0.143, alpha: 0.0891, sigma: sqrt(0.0003)}}
          cir3: {model: cir, params: {kappa: 0.148, alpha: 0.09, sigma: sqrt(0.005)}}
        n: [500]
    replications: 560
    report: {kappa: kappa, alpha: alpha, sigma2: sigma**2}
    estimators:
      indirect: &indirect
        method: nowman  # which is the MLE of a Vasicek process
        correction: indirect
        correction_options: &as_in_tables {simulations: 20, norm: plain, lower: {kappa: 0.001}}
      more_simulations: {<<: *indirect, correction_options: {<<: *as_in_tables, simulations: 50}}
      scaled_norm: {<<: *indirect, correction_options: {<<: *as_in_tables, norm: scaled}}
      higher_bound: {<<: *indirect, correction_options: {<<: *as_in_tables, lower: {kappa: 0.05}}}
      no_bound: {<<: *indirect, correction_options: {<<: *as_in_tables, lower: {}}}

  indirect_from_alpha:
    model: vasicek
    params: {alpha: 0.0891}
    dt: 1/12
    grid:
      model: {vasicek3: {params: {kappa: 0.140, sigma: sqrt(0.0003)}}}
      start: {at_alpha: {x0: 0.0891}}
      n: [500]
    replications: 1500
    report: {kappa: kappa, alpha: alpha, sigma2: sigma**2}
    estimators: {indirect: *indirect}

  feller_uncoupled:  # Table 5's very paths of X₁. With κ₂₁ = 0, X₂ stays away from zero, so next to none is left out.
    params: {kappa11: 0.223, kappa21: 0, kappa22: 0.6, alpha1: 0.09, alpha2: 0.08}
    dt: 1/12
    grid:
      model:
        feller2d:
          model: bivariate-feller
          params: {sigma1: sqrt(0.008), sigma2: sqrt(0.03)}
          scheme: milstein
          substeps: 10
          burn_in: 1000
      n: [120, 300, 500]
    replications: 5000
    report: {kappa11: kappa11, alpha1: alpha1}
    estimators: {plain: approximate-mle}

  feller_choices:
    params: {kappa11: 0.223, kappa21: 0.4, kappa22: 0.6, alpha1: 0.09, alpha2: 0.08}
    dt: 1/12
    scheme: milstein
    grid:
      model:
        feller2d: {model: bivariate-feller, params: {sigma1: sqrt(0.008), sigma2: sqrt(0.03)}}
      paths:
        one_step: {substeps: 1, burn_in: 1000}
        forty_steps: {substeps: 40, burn_in: 1000}
        from_the_mean: {substeps: 10, x0: [0.09, 0.08]}
      n: [120, 300, 500]
    replications: 2500
    report:
      kappa11: kappa11
      kappa21: kappa21
      kappa22: kappa22
      alpha1: alpha1
      alpha2: alpha2
      sigma2_1: sigma1**2
      sigma2_2: sigma2**2
      kappa21_floored: (kappa21 + abs(kappa21))/2
      kappa21_if_positive: sqrt(kappa21)*sqrt(abs(kappa21))  # undefined, and so left out, where negative
      kappa21_size: abs(kappa21)
    estimators: {plain: approximate-mle}

  alpha_clipped: &table_4  # on the paths of Table 4
    model: cir
    dt: 1/12
    grid:
      model: &cir2 {cir2: {params: {kappa: 0.223, alpha: 0.09, sigma: sqrt(0.008)}}}
      n: [120]
    replications: 5000
    report: {clipped: (1 + abs(alpha) - abs(alpha - 1))/2}  # α̂ within [0, 1]
    estimators: {plain: approximate-mle}

  two_expansions:  # on the first paths of Table 4. They are compared path by path, so a few are enough.
    <<: *table_4
    grid: {model: *cir2, n: [120, 300, 500]}
    replications: 300
    report: {kappa: kappa, sigma2: sigma**2}
    estimators: {logarithm: approximate-mle, density: density_expansion.py:estimate}
    compare_with: logarithm

  # The true parameters are the rows "Estimates" and "Bootstrap estimates" of Table 6, with their printed digits.
  printed_fits:
    dt: 1/12
    n: 431
    grid:
      - model: [vasicek]
        row:
          estimates: {params: {kappa: 0.261, alpha: 0.07, sigma: sqrt(0.0005)}}
          corrected: {params: {kappa: 0.136, alpha: 0.07, sigma: sqrt(0.0005)}}
      - model: [cir]
        row:
          estimates: {params: {kappa: 0.146, alpha: 0.07, sigma: sqrt(0.0043)}}
          corrected: {params: {kappa: 0.018, alpha: 0.069, sigma: sqrt(0.0043)}}
    replications: 1000
    report:
      bond: {price: bond, rate: 0.05, maturity: 3}
      call_90: &call {price: call, rate: 0.05, expiry: 1, maturity: 3, strike: 90, face: 100}
      call_87: {<<: *call, strike: 87}
      call_86: {<<: *call, strike: 86}
      call_fitted: {<<: *call, strike: 86.14}  # after the fact: the strike that gives Table 6's Vasicek call
    estimators: {plain: nowman}

  fedfunds_exact:
    data: {file: fedfunds_1963_1998.csv, percent: true}
    dt: 1/12
    grid: {model: [cir]}
    replications: 1000
    report: {kappa: kappa, alpha: alpha, sigma2: sigma**2}
    estimators: {plain: mle}

exhibits:
  evidence_indirect:
    title: The indirect estimator under other choices
    caption: The indirect estimator of κ under other choices than those of Tables 2 and 3, on the same paths.
    from: indirect_choices
    where: {parameter: kappa}
    rows: {model: all, n: all, statistic: [bias, sd]}
    columns: estimator
    labels:
      vasicek3_implied: Vasicek model 3 with κ = 0.143
      indirect: As in the tables
      more_simulations: K = 50
      scaled_norm: Scaled norm
      higher_bound: κ ≥ 0.05
      no_bound: No bound

  evidence_expansion:
    title: Table 4 in the paper's own form
    caption: >-
      The approximate MLE for CIR model 2 with J = 2, by the expansion of the log density, as in our Table 4, and by that of
      the density, which is the paper's (2.15). A difference is the second less the first, on the same paths.
    from: two_expansions
    rows: {parameter: all, n: all}
    columns:
      - {estimator: logarithm, statistic: [bias, sd]}
      - {estimator: density, statistic: [bias, sd, bias_difference, sd_difference]}

  evidence_feller:
    title: Table 5 under other choices
    caption: >-
      Table 5 without the bootstrap, on paths that are simulated in other ways. The last three columns put a negative
      estimate of κ₂₁ at zero, leave it out, or drop its sign.
    from: feller_choices
    panels: paths
    rows: {n: all, statistic: [bias, sd]}
    columns: parameter
    labels:
      paths: Paths
      one_step: One Milstein step for each observation
      forty_steps: Forty Milstein steps for each observation
      from_the_mean: Ten steps, starting at α with no pre-run
      kappa21_floored: κ₂₁ floored
      kappa21_if_positive: κ₂₁ if positive
      kappa21_size: κ₂₁ unsigned

  evidence_prices:
    title: Prices at other strikes
    caption: >-
      Prices at the parameters that Table 6 prints, for four strikes, and the bootstrap's bias and SD at the
      uncorrected ones. The strike of 86.14 was fitted to the printed Vasicek call.
    from: printed_fits
    panels: model
    rows:
      statistic:
        - {label: At the estimates, row: estimates, statistic: truth}
        - {label: Estimated bias, row: estimates, statistic: bias}
        - {label: At the bootstrap estimates, row: corrected, statistic: truth}
        - {label: Bootstrap SD, row: estimates, statistic: sd}
    columns: parameter
    labels:
      vasicek: Vasicek
      cir: CIR
      bond: P̂
      call_90: Ĉ, strike 90
      call_87: Ĉ, strike 87
      call_86: Ĉ, strike 86
      call_fitted: Ĉ, strike 86.14

  evidence_exact_likelihood:
    title: Table 6 by the exact likelihood
    caption: Table 6's CIR parameters by the exact likelihood, in place of Nowman's estimator.
    from: fedfunds_exact
    rows:
      statistic:
        - {statistic: estimate, estimator: plain}
        - estimated_bias
        - {label: Bootstrap estimate, statistic: estimate, estimator: bootstrap}
        - bootstrap_sd
    columns: parameter
