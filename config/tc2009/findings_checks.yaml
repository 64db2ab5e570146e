# Findings from the checks of consistency and of the formulas.
findings:
  vasicek-3-kappa:
    title: Table 3's relative biases for Vasicek model 3 imply κ = 0.143, where the text has 0.140
    cause: contradiction
    text: >-
      Dividing each bias by its relative bias gives one value, which is not the κ in our copy's text. It is a sixth of
      model 1's 0.858, as model 2's is a quarter, and the CIR models' are in the same proportions. We simulate with 0.140. The difference is too small for the simulation to show.
    evidence:
      - text: The relative biases of κ̂ contradict κ = 0.140
        consistency: {exhibit: table_3, model: vasicek3, estimator: plain, statistic: relative_bias_pct}
        verdict: fails
      - text: Those of all four estimators fit 0.143
        cells: {printed: table_3, model: vasicek3, statistic: bias}
        with: {relative: {statistic: relative_bias_pct}}
        value: 100 * abs(x) / relative
        equals: 0.143
      - text: That is a sixth of model 1's κ, as CIR model 3's κ is of CIR model 1's, to within half a per cent
        after_the_fact: true
        cells: {experiment: cir, model: cir3, n: 500, estimator: plain, parameter: kappa, statistic: truth}
        with: {cir1: {model: cir1}, vasicek1: {experiment: vasicek, model: vasicek1}}
        value: (x / cir1) / (0.143 / vasicek1)
        above: 0.995
        below: 1.005
      - text: The cells of κ̂ agree with ours at 0.140 all the same
        printed: {exhibit: table_3, model: vasicek3, estimator: plain}
        against: {}
        verdict: agrees

  cells-against-their-neighbours:
    title: Further cells do not follow from the cells beside them
    cause: contradiction
    text: >-
      In our copy these relative biases are not the bias over the true value, and these RMSEs do not follow from the bias
      and SD, whether digits were rounded or cut off. Most gaps are small. The largest are for κ₂₁ and σ₂² in Table 5. This
      explains no difference from our numbers, and a slip of the scan would look the same.
    evidence:
      - &neighbours
        text: The jackknife's relative bias and RMSE for Vasicek model 1 at n = 120
        consistency: {exhibit: table_2, model: vasicek1, n: 120, estimator: jackknife}
        column: verdict_if_truncated
        verdict: fails
      - <<: *neighbours
        text: The indirect estimator's relative bias for CIR model 1 at n = 120
        consistency: {model: cir1, n: 120, estimator: indirect, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its relative biases for CIR model 3 at n = 120 and 300
        consistency: {model: cir3, n: [120, 300], estimator: indirect, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its relative biases for CIR models 1 and 2 at n = 300
        consistency: {model: [cir1, cir2], n: 300, estimator: indirect, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its RMSE for Vasicek models 2 and 3 at n = 120
        consistency: {model: [vasicek2, vasicek3], n: 120, estimator: indirect, statistic: rmse}
      - <<: *neighbours
        text: Table 4's relative bias of κ̂ at n = 500
        consistency: {exhibit: table_4, n: 500, estimator: plain, parameter: kappa, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Table 5's relative bias of the corrected κ̂₂₁ at n = 300
        consistency: {parameter: kappa21, n: 300, estimator: bootstrap, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its relative bias of κ̂₂₁ at n = 500
        consistency: {parameter: kappa21, n: 500, estimator: plain, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its relative bias of σ̂₂² at n = 300
        consistency: {parameter: sigma2_2, n: 300, estimator: plain, statistic: relative_bias_pct}
      - <<: *neighbours
        text: Its RMSE of the corrected σ̂₂² at n = 500
        consistency: {parameter: sigma2_2, n: 500, estimator: bootstrap, statistic: rmse}

  second-order-bias-of-kappa:
    title: The terms beyond 4/T in (2.6) and Theorem 3.2.1 do not hold in our copy
    cause: formula
    text: >-
      The leading bias 4/T holds. We find +2κ/n + 5/(κT²) after it, where our copy has −4κ/n + 7/(κT²). The last term of
      (2.6) has, correspondingly, the coefficient −5 in place of +7.
    evidence:
      - {text: The leading terms hold, formulas: [eq-2.7, B1, theorem-3.2.1-kappa-bias], verdict: holds}
      - text: The next terms fail
        formulas: &second_order [eq-2.6, theorem-3.2.1-kappa-bias-*]
        verdict: fails
      - &mended {text: The corrected forms hold, formulas: *second_order, column: right_form_verdict, verdict: holds}

  vasicek-diffusion-formulas:
    title: In Theorems 3.1.1 and 3.1.2, the formulas for σ̂² do not hold in our copy
    cause: formula
    text: >-
      These are its bias B₂, its variance V₃, and the zero in Ω₁ for its covariance with κ̂. The formulas for κ̂ and α̂
      hold. The table of formulas gives the corrected forms.
    evidence:
      - {text: The three fail, formulas: &vasicek_diffusion [B2, V3, theorem-3.1.2-kappa-sigma2], verdict: fails}
      - {<<: *mended, formulas: *vasicek_diffusion}
      - {text: Those for the drift hold, formulas: [B1, V1, V2, theorem-3.1.2-kappa-alpha], verdict: holds}

  cir-fixed-step-formulas:
    title: Most formulas of Theorems 3.1.3 and 3.1.4 do not hold in our copy
    headline: >-
      Many formulas in the theorems fail as our copy prints them, above all those for σ². The leading bias and variance of the
      estimate of κ, on which the paper rests, hold.
    cause: formula
    text: >-
      V₄, and with it B₃, holds once its first double sum starts at j = i. B₄ is right to first order in δ only, and
      Theorem 3.1.4 gives it the opposite sign. V₆ and four entries of Ω₂ fail too. For V₆ and the covariances with σ̂² we
      have numerical values but no closed form. V₅ holds.
    evidence:
      - {text: These fail, formulas: [B3, B4, V4, V6, theorem-3.1.4-*], verdict: fails}
      - <<: *mended
        formulas: [B3, B4, V4, theorem-3.1.4-centre, theorem-3.1.4-kappa-kappa, theorem-3.1.4-kappa-alpha]
      - {text: V₅ holds, formulas: [V5], verdict: holds}

  cir-small-step-formulas:
    title: Three terms of Theorems 3.2.3 and 3.2.4 do not hold in our copy
    cause: formula
    text: >-
      The leading bias of σ̂² is positive, as Table 1 shows it, and its variance is 2σ⁴/n. The off-diagonal entry of Ω₄ is
      −σ²/κ. The biases and variances of κ̂ and α̂, on which the paper's conclusions rest, hold. Our tables use the
      corrected forms, which moves one of Table 1's asymptotic SDs past its rounding.
    cells: {exhibit: table_1, model: cir2, n: 300, parameter: sigma2, statistic: asymptotic_sd}
    evidence:
      - {text: That cell follows from the theorem as printed, formulas: covered, verdict: holds}
      - {text: The three fail, formulas: &small_step [theorem-3.2.3-sigma2-*, theorem-3.2.4-kappa-alpha], verdict: fails}
      - {<<: *mended, formulas: *small_step}
      - {text: Those for the drift hold, formulas: [theorem-3.2.3-kappa-*, theorem-3.2.3-alpha-*], verdict: holds}

  approximate-mle-signs:
    title: The bias coefficients of Theorem 3.3.1 have signs that its own (3.5) contradicts
    cause: formula
    text: >-
      In our copy I₁ lacks the minus sign of the first term of (3.5), and I₂ and I₄ add two parts that (3.5) subtracts. For
      the Vasicek and the CIR process, I₂ as printed makes the bias of κ̂ 8/T, where Theorem 3.2.1 has 4/T. I₃ lacks the minus sign too,
      but is zero for both processes, so our check cannot show it. The orders of the terms, and the variances, hold.
    evidence:
      - {text: "I₁, I₂ and I₄ fail", formulas: &signs ["theorem-3.3.1-I[124]*"], verdict: fails}
      - {<<: *mended, text: With the signs of (3.5) they hold, formulas: *signs}
      - {text: The variances hold, formulas: theorem-3.3.1-Q*, verdict: holds}
