# What the audit found, with its evidence. docs/reference/claims.md explains the keys.
findings:
  ls-iid-rarely-fails:
    title: LS-IID fails less often for us than in Table 1
    cause: unexplained
    text: >-
      Table 1 reports 7 failures in 100, as we read our garbled copy. A hundred series are too few for that cell to
      differ, but the larger run in “Three sampling steps” has a clearly lower rate. The paper counts optimisations with no
      solution, notes numerical problems and does not name its optimiser. We search the whole range of γ and count an
      optimum at either end, so the two counts need not measure the same thing. The estimates themselves agree.
    cells: {exhibit: table_1, estimator: ls_iid, statistic: failures}
    evidence:
      - text: Our rate is below 2.86%, the lower 95% confidence limit of 7 in 100
        cells: {exhibit: claim_large_delta, delta: 1, estimator: ls_iid, statistic: failures}
        value: x / replications
        below: 0.0286
      - text: The means and spreads of γ̂ and σ̂ agree with the printed ones
        printed: {exhibit: table_1, estimator: ls_iid, parameter: [gamma, sigma]}
        against: {}
        verdict: agrees
