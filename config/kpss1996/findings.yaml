# What the audit found, with its evidence. docs/reference/claims.md explains the keys.
exhibits:
  evidence_extinction:
    title: Extinction
    caption: >-
      The population model of Figures 6–8 over T = 2000: the paths that reach zero, and the estimates from the others.
    from: population
    rows: parameter
    columns: {statistic: [truth, paths_at_boundary, usable_runs, bias, sd]}

findings:
  population-dies-out:
    title: Most populations die out before T = 2000
    headline: In most runs their model of a population dies out before the end of the figures, which they do not mention.
    cause: addition
    text: >-
      Zero is absorbing in the population model, and with the paper's parameters and scheme most paths reach it within
      the span of Figures 6–8. Our copy does not mention this. Our figures show the first path that survives.
    evidence:
      - text: More than half of the paths reach zero
        cells: {exhibit: evidence_extinction, statistic: paths_at_boundary}
        value: x / replications
        above: 0.5

  scheme-leaves-zero:
    title: The scheme (4.7) needs a rule for a population that has died out
    cause: caveat
    text: >-
      The formula is right for a positive population, which is all that Figures 6–8 show. It takes positive parts under
      the square roots only, so from zero the term −σ²Δ/4 makes the next value negative, although the process itself stays
      at zero. We hold such a path at zero.
    evidence:
      - {text: Away from zero the scheme is right, formulas: eq-4.7, verdict: holds}
      - {text: A step from zero leads to −σ²Δ/4, formulas: eq-4.7-at-zero, verdict: holds}

  supporting-value:
    title: The supporting value of (3.14) lacks its noise term
    cause: formula
    text: >-
      In our copy, the derivative-free scheme (3.14) has no b(Y)ΔW in its supporting value, and does not converge
      without it. The paper's own application, (4.7), has the term, so its figures are not affected.
    evidence:
      - {text: "As printed, the scheme misses its strong order", formulas: eq-3.14, verdict: fails}
      - {text: With the term it attains that order, formulas: eq-3.14, column: right_form_verdict, verdict: holds}
      - {text: (4.7) is the scheme with the term, formulas: eq-4.7, verdict: holds}

  oscillator-offset:
    title: A bracket is misplaced in the Appendix's form of the oscillator
    cause: copy
    text: >-
      In our copy, Aₜ cubes the sum of velocity and position, where only the position is cubed. Equation (2.5) has the same
      term rightly, with one more pair of brackets, which a scan easily loses. No estimator uses this form.
    evidence:
      - {text: "As printed, it is not the drift of (2.5)", formulas: oscillator-offset, verdict: fails}
      - {text: With the cube inside it is, formulas: oscillator-offset, column: right_form_verdict, verdict: holds}
