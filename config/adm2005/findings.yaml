# What the audit found, with its evidence. docs/reference/claims.md explains the keys.
findings:
  text-against-table-6:
    title: The two biases in conclusion (iii) are not those of Table 6
    cause: contradiction
    text: >-
      In our copy, Section 5 gives biases of .00094 for the QLE and −.00031 for the AQLE at μ = 2/3 and n = 5000. Table 6's
      means imply a smaller bias for the QLE, and for the AQLE the same size with the other sign. Either may be a slip of the
      scan. The table agrees with our run, and its QLE still has the larger bias, as the text says.
    evidence:
      - text: Table 6's mean for the QLE, less 2/3, is under half of .00094
        cells: {printed: table_6, estimator: qle, statistic: mean}
        value: x - 2/3
        below: 0.00047
      - text: Table 6's mean for the AQLE, less 2/3, is +.00031
        cells: {printed: table_6, estimator: aqle, statistic: mean}
        value: x - 2/3
        equals: 0.00031
      - {text: Both means agree with ours, printed: {exhibit: table_6, statistic: mean}, against: {}, verdict: agrees}

  limit-variances:
    title: Both estimators have limit variances in closed form
    cause: addition
    text: >-
      The paper conjectures asymptotic normality and leaves the variances open. With μ₂ = λ/(λ + 2θ), a = μ₂ − μ² and
      z = √((1 − μ₂)/(2a)), n times the variance tends to 1 + 2μ₂ − 3μ² for the AQLE, and to a / (1 − √π z erfcx z) for
      the QLE. The table “Bias, shape and limit SD” sets them beside the simulated SDs.
    evidence:
      - text: At n = 5000, each simulated SD equals its limit
        cells: {exhibit: claim_conclusions, n: 5000, statistic: sd}
        with: {limit: {statistic: asymptotic_sd}}
        value: x / limit
        equals: 1

  autocovariance:
    title: The last factor of the covariance in Section 1 is wrong in our copy
    cause: formula
    text: It should be exp(−θ(t + s)). Nothing else in the paper rests on it.
    evidence:
      - {text: "As printed, it is not the process's covariance", formulas: autocovariance, verdict: fails}
      - {text: With that factor it is, formulas: autocovariance, column: right_form_verdict, verdict: holds}
