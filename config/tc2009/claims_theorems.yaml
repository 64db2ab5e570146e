# The theorems, and what the text concludes from them. findings_checks.yaml says which formulas fail, and why.
claims:
  vasicek-fixed-step:
    statement: For the Vasicek process at a fixed step, the biases and variances are those of B₁, B₂ and V₁ to V₃.
    location: Theorem 3.1.1
    tests:
      - {text: The formulas for κ̂ and α̂ hold, formulas: [B1, V1, V2, theorem-3.1.1-alpha-bias], verdict: holds}
      - {text: Those for σ̂² hold, formulas: [B2, V3], verdict: holds}

  variance-falls-with-step:
    statement: V₁ and V₂ decrease with δ, so at a fixed n the variances of the drift's estimates grow as δ gets smaller.
    location: After Theorem 3.1.1
    note: The conclusion is right. It is V₁/δ and V₂/δ that decrease.
    tests:
      - {text: V₁ and V₂ decrease with δ, formulas: remark-3.1.1-coefficients, verdict: holds}
      - {text: The variances decrease with δ, formulas: remark-3.1.1-variances, verdict: holds}

  vasicek-uncorrelated:
    statement: For the Vasicek process at a fixed step, κ̂, α̂ and σ̂² are asymptotically uncorrelated.
    location: Theorem 3.1.2
    note: σ̂² is computed from κ̂ in (2.5). Their correlation vanishes only as the step does, which is Theorem 3.2.2.
    tests:
      - {text: α̂ is uncorrelated with κ̂ and with σ̂², formulas: [theorem-3.1.2-*alpha*], verdict: holds}
      - {text: κ̂ is uncorrelated with σ̂², formulas: theorem-3.1.2-kappa-sigma2, verdict: holds}

  cir-fixed-step:
    statement: For the CIR process at a fixed step, Nowman's estimates have the moments B₃, B₄ and V₄ to V₆, and the limit law in Box I.
    location: Theorems 3.1.3 and 3.1.4
    tests:
      - {text: The formulas for α̂ hold, formulas: [V5, theorem-3.1.3-alpha-bias], verdict: holds}
      - {text: Those for κ̂ and σ̂² hold, formulas: [B3, B4, V4, V6], verdict: holds}
      - {text: The centre and the covariances of the limit law hold, formulas: theorem-3.1.4-*, verdict: holds}

  nowman-inconsistent:
    statement: >-
      For the CIR process at a fixed step, Nowman's estimator is consistent for the drift but not for σ², and its
      components are correlated.
    location: After Theorems 3.1.3 and 3.1.4
    tests:
      - {text: The limits of κ̂ and α̂ are the true values, formulas: remark-3.1.3-drift, verdict: holds}
      - {text: That of σ̂² is not, formulas: remark-3.1.3-sigma2, verdict: holds}
      - {text: κ̂ is correlated with both other estimates, formulas: remark-3.1.4-correlated, verdict: holds}

  leading-terms:
    statement: As the step vanishes, κ̂ has the leading bias 4/T and the variance 2κ/T, for both the Vasicek and the CIR process.
    location: Theorems 3.2.1 and 3.2.3
    tests:
      - {text: Both terms hold for both processes, formulas: ["theorem-3.2.[13]-kappa-bias", "theorem-3.2.[13]-kappa-variance"], verdict: holds}

  vanishing-step:
    statement: As the step vanishes, the further terms and the limit laws are those stated.
    location: Theorems 3.2.1 to 3.2.4
    note: α̂ has no finite moments, so we read its bias and variance as those of its expansion.
    tests:
      - {text: The terms for α̂ hold, formulas: ["theorem-3.2.[13]-alpha-*"], verdict: holds}
      - {text: Those for σ̂² hold, formulas: ["theorem-3.2.[13]-sigma2-*"], verdict: holds}
      - {text: The terms beyond 4/T in the bias of κ̂ hold, formulas: theorem-3.2.1-kappa-bias-*, verdict: holds}
      - {text: The covariances of the limit laws hold, formulas: ["theorem-3.2.[24]-*"], verdict: holds}

  approximate-mle-moments:
    statement: The first-order approximate MLE has biases with the coefficients I₁ to I₄, and the variances Q₁/T and Q₂/n.
    location: Theorem 3.3.1
    note: The theorem is for any linear drift. We try it on the Vasicek and the CIR process, where every term can be computed.
    tests:
      - {text: The variances hold, formulas: theorem-3.3.1-Q*, verdict: holds}
      - {text: The coefficients of the biases hold, formulas: theorem-3.3.1-I*, verdict: holds}

  higher-orders:
    statement: With J terms of the expansion, the bias from the approximation is expected to be of order δ^{J}.
    location: After Theorem 3.3.1; Section 7
    untestable: >-
      The paper leaves this to future research, and states no conditions. Our approximate MLE expands the logarithm of the
      density, so beyond the first order it is not the estimator that the conjecture is about.

  bootstrap-theorem:
    statement: The bootstrap removes the leading term of the bias, and keeps the leading term of the variance.
    location: Theorem 4.1
    note: >-
      The theorem is general. We try it on the slope β̂₁ of a Vasicek process, whose bias is known exactly, and by simulation
      on Nowman's κ̂ for CIR model 1 at yearly steps. A limit cannot be refuted at one length, so there only a correction that
      made matters worse would count against it.
    tests:
      - {text: "Vasicek: both limits hold", formulas: theorem-4.1-*, verdict: holds}
      - text: "CIR: at n = 400, under a fifth of the bias is left"
        cells: &long_cir {experiment: bootstrap_limit, n: 400, estimator: bootstrap, statistic: bias}
        <<: &over_plain {with: {plain: {estimator: plain}}, value: x / plain}
        above: -0.2
        below: 0.2
        loosest: [-1, 1]
      - text: "CIR: at n = 400, the SD is within 5% of that of κ̂"
        cells: {<<: *long_cir, statistic: sd}
        <<: *over_plain
        above: 0.95
        below: 1.05
        loosest: [0.5, 2]
