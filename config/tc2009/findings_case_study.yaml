# Why numbers in Table 6 differ from ours. evidence.yaml has the experiments.
findings:
  table-6-corrected-prices:
    title: Table 6's corrected prices are prices at the corrected parameters
    cause: choice
    after_the_fact: true
    text: >-
      We subtract the estimated bias from each price, as the table does for the parameters. In our copy its corrected
      prices are not that difference. The bonds, and the CIR call at a strike of 87, are close to the prices at the
      corrected parameters.
    cells:
      - {exhibit: table_6, estimator: bootstrap, parameter: bond}
      - {exhibit: table_6, estimator: bootstrap, parameter: call, model: cir}
    evidence:
      - text: No corrected price is the estimate less the estimated bias
        consistency: {exhibit: table_6, parameter: [bond, call]}
        verdict: fails
      - text: The bonds at the corrected parameters are within 0.002 of the printed ones
        cells: {exhibit: evidence_prices, row: corrected, parameter: bond}
        with: {paper: {printed: table_6, row: null, estimator: bootstrap, statistic: estimate}}
        value: abs(x - paper)
        below: 0.002
      - text: The CIR call at those parameters and a strike of 87 is within 1%
        cells: {exhibit: evidence_prices, model: cir, row: corrected, parameter: call_87}
        with: {paper: {printed: table_6, row: null, estimator: bootstrap, parameter: call, statistic: estimate}}
        value: abs(x / paper - 1)
        below: 0.01

  table-6-rounded-parameters:
    title: Table 6's bond prices follow from its parameters as rounded in print
    cause: choice
    after_the_fact: true
    text: We price at the estimates themselves. With α̂ rounded to 0.07, as it is printed, both bonds agree.
    cells: {exhibit: table_6, estimator: plain, parameter: bond, statistic: estimate}
    evidence:
      - text: The printed bonds agree with the prices at the printed parameters
        printed: covered
        against: {exhibit: evidence_prices, row: estimates, statistic: truth}
        verdict: agrees

  table-6-cir-strike:
    title: Table 6's CIR call follows from a strike of 87, where the text has 90
    headline: >-
      The option prices in Table 6 are over four times what the stated strike of 90 gives. A strike of 87 gives one of the
      two.
    cause: contradiction
    after_the_fact: true
    text: >-
      In our copy the text gives a strike of 90, at which the call is worth about a quarter of the printed price. A strike
      of 87, at the printed parameters, gives the price to its last digit, and its bias and SD too.
    cells: {exhibit: table_6, model: cir, estimator: plain, parameter: call}
    evidence:
      - text: The printed call, its bias and its SD agree with a strike of 87
        printed: covered
        against: &strike_87
          exhibit: evidence_prices
          row: estimates
          parameter: call_87
          statistic: {estimate: truth, estimated_bias: bias, bootstrap_sd: sd}
        verdict: agrees
      - &strike_90
        text: None agrees with a strike of 90
        printed: covered
        against: {<<: *strike_87, parameter: call_90}
        verdict: differs

  table-6-vasicek-call:
    title: Table 6's Vasicek call follows from neither the stated strike nor the CIR call's
    cause: unexplained
    text: >-
      At the stated strike of 90 the call is worth under a quarter of the printed price. The strike of 87 that gives the
      CIR call falls short too. A strike of 86.14, which we fitted to the printed price, also gives its bias, its SD and
      the corrected price. We do not know where such a strike would come from.
    cells: {exhibit: table_6, model: vasicek, parameter: call}
    evidence:
      - <<: *strike_90
        text: Neither the printed call, nor its bias or SD, agrees with a strike of 90
        printed: {exhibit: table_6, model: vasicek, estimator: plain, parameter: call}
      - text: Nor does the call agree with a strike of 87
        tried: true
        printed: {exhibit: table_6, model: vasicek, estimator: plain, parameter: call, statistic: estimate}
        against: *strike_87
        verdict: differs
      - text: The call, its bias and its SD agree with a strike of 86.14
        after_the_fact: true
        printed: {exhibit: table_6, model: vasicek, estimator: plain, parameter: call}
        against: {<<: *strike_87, parameter: call_fitted}
        verdict: agrees
      - text: At that strike and the corrected parameters, the call is within 1% of the printed corrected one
        after_the_fact: true
        cells: {exhibit: evidence_prices, model: vasicek, row: corrected, parameter: call_fitted}
        with: {paper: {printed: table_6, row: null, estimator: bootstrap, parameter: call, statistic: estimate}}
        value: abs(x / paper - 1)
        below: 0.01

  table-6-cir-estimator:
    title: Table 6's CIR estimates are Nowman's, but two of its asymptotic SDs fit the exact MLE
    cause: contradiction
    text: >-
      The text speaks of maximum likelihood. The printed κ̂ and σ̂² are those of Nowman's estimator, and the exact κ̂ is
      half as large again. The asymptotic SDs of κ̂ and σ̂² do not follow from the printed estimates. They do from the
      exact ones.
    cells: {exhibit: table_6, model: cir, statistic: asymptotic_sd, parameter: [kappa, sigma2]}
    evidence:
      - text: The printed estimates are Nowman's
        printed: &cir_estimates
          {exhibit: table_6, model: cir, estimator: plain, statistic: estimate, parameter: [kappa, sigma2]}
        against: {experiment: fedfunds_cir}
        verdict: agrees
      - text: They are not the exact MLE
        printed: *cir_estimates
        against: {exhibit: evidence_exact_likelihood}
        verdict: differs
      - {text: Theorem 3.2.3 at the printed estimates does not give these SDs, formulas: covered, verdict: fails}
      - text: √(2κ/T) at the exact MLE gives the SD of κ̂
        after_the_fact: true
        cells: {printed: table_6, model: cir, statistic: asymptotic_sd, parameter: kappa}
        with: &exact {exact: {exhibit: evidence_exact_likelihood, statistic: estimate}}
        value: x / sqrt(2 * exact * 12/431)
        equals: 1
      - text: σ²√(2/n) at the exact MLE gives the SD of σ̂²
        after_the_fact: true
        cells: {printed: table_6, model: cir, statistic: asymptotic_sd, parameter: sigma2}
        with: *exact
        value: x / (exact * sqrt(2/431))
        equals: 1
