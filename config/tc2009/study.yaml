format: 1
name: tc2009
title: Tang and Chen (2009)
citation: >-
  Tang, C. Y. and Chen, S. X. (2009). Parameter estimation and bias correction for diffusion processes.
  Journal of Econometrics 149, 65-81.
copy: >-
  The journal's article, as text that was recognised from a scan, without its figures.
summary: >-
  On the bias in estimates of mean reversion, and its correction. In one dimension the bias and the bootstrap's correction
  replicate but for a few cells. The table for two dimensions, the columns for indirect inference, the option prices and
  many of the theorems' formulas do not.
include:
  [exhibits.yaml, evidence.yaml, findings.yaml, findings_bivariate.yaml, findings_case_study.yaml, findings_checks.yaml,
   averaging.yaml, claims.yaml, claims_theorems.yaml, more_runs.yaml]

# Further runs of the published size, which sharpen the verdicts on cells (docs/reference/verdicts.md). They enter no table.
batches:
  vasicek: &cheap {count: 20, estimators: [plain, jackknife]}  # the other two cost 200 times as much
  cir: *cheap
  cir_approximate: *cheap
  cir_long: {count: 20}
  bivariate_feller: {count: 20, estimators: [plain]}
  alpha_clipped: {count: 5}
  fedfunds_vasicek: {count: 20}
  fedfunds_cir: {count: 20}

experiments:
  vasicek: &vasicek
    model: vasicek
    dt: 1/12
    grid:
      model: &vasicek_models
        vasicek1: {params: {kappa: 0.858, alpha: 0.0891, sigma: sqrt(0.00219)}}
        vasicek2: {params: {kappa: 0.215, alpha: 0.0891, sigma: sqrt(0.0005)}}
        vasicek3: {params: {kappa: 0.140, alpha: 0.0891, sigma: sqrt(0.0003)}}
      n: [120, 300, 500]
    replications: 5000
    report: {kappa: kappa, alpha: alpha, sigma2: sigma**2}
    estimators:
      plain: mle
      jackknife: {method: mle, correction: jackknife}
      bootstrap: {method: mle, correction: bootstrap}
      indirect:
        method: mle
        correction: indirect
        correction_options: &as_printed {simulations: 20, norm: plain, lower: {kappa: 0.001}}

  cir: &cir
    <<: *vasicek
    model: cir
    grid:
      model: &cir_models
        cir1: {params: {kappa: 0.892, alpha: 0.09, sigma: sqrt(0.033)}}
        cir2: &cir2 {params: {kappa: 0.223, alpha: 0.09, sigma: sqrt(0.008)}}
        cir3: {params: {kappa: 0.148, alpha: 0.09, sigma: sqrt(0.005)}}
      n: [120, 300, 500]
    estimators:
      plain: nowman
      jackknife: {method: nowman, correction: jackknife}
      bootstrap: {method: nowman, correction: bootstrap}
      indirect: {method: nowman, correction: indirect, correction_options: *as_printed}

  vasicek_long:
    <<: *vasicek
    grid: {model: *vasicek_models, n: [2000]}
    estimators: {plain: mle}

  cir_long:
    <<: *cir
    grid: {model: *cir_models, n: [2000]}
    estimators: {plain: nowman}

  cir_approximate:  # on the same paths as `cir`
    <<: *cir
    grid: {model: {cir2: *cir2}, n: [120, 300, 500]}
    estimators:
      plain: {method: approximate-mle}
      jackknife: {method: approximate-mle, correction: jackknife}
      bootstrap: {method: approximate-mle, correction: bootstrap}

  bivariate_feller: &bivariate
    params: {kappa11: 0.223, kappa21: 0.4, kappa22: 0.6, alpha1: 0.09, alpha2: 0.08}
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
    report:
      kappa11: kappa11
      kappa21: kappa21
      kappa22: kappa22
      alpha1: alpha1
      alpha2: alpha2
      sigma2_1: sigma1**2
      sigma2_2: sigma2**2
    estimators:
      plain: {method: approximate-mle}
      bootstrap: {method: approximate-mle, correction: bootstrap}

  # The paper mentions this process and prints no parameters. Each σ² is the Feller model's times its α.
  bivariate_ou:
    <<: *bivariate
    grid:
      model:
        ou2d: {model: bivariate-ou, params: {sigma1: sqrt(0.008*0.09), sigma2: sqrt(0.03*0.08)}}
      n: [120, 300, 500]

  # The true parameters are the fit to the series, and the replications its bootstrap resamples.
  fedfunds_vasicek: &fedfunds
    data: {file: fedfunds_1963_1998.csv, percent: true}
    dt: 1/12
    grid: {model: [vasicek]}
    replications: 1000
    report:
      kappa: kappa
      alpha: alpha
      sigma2: sigma**2
      bond: {price: bond, rate: 0.05, maturity: 3}
      call: {price: call, rate: 0.05, expiry: 1, maturity: 3, strike: 90, face: 100}
    estimators: {plain: mle}

  fedfunds_cir:
    <<: *fedfunds
    grid: {model: [cir]}
    estimators: {plain: nowman}  # the caption rests on Theorem 3.2.3, which is about this estimator
