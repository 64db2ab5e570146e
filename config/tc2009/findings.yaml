# Why numbers in Tables 1 to 5 differ from ours. docs/your-study.md has the keys.
# A cell points to the first finding that covers it. evidence.yaml has the experiments.
findings:
  table-1-asymptotic-values:
    title: Table 1's asymptotic values do not follow from Theorem 3.2.3
    cause: contradiction
    text: >-
      The caption takes the values in parentheses from Theorem 3.2.3. In our copy that holds for the bias of κ̂ and the
      SD of σ̂². The theorem gives α̂ no leading bias, and σ̂² a negative one, where the table has positive values. The
      table's SDs of κ̂ and α̂ are somewhat above the theorem's. Terms of higher order may have been included.
    cells:
      - {exhibit: table_1, statistic: asymptotic_bias, parameter: [alpha, sigma2]}
      - {exhibit: table_1, statistic: asymptotic_sd, parameter: kappa}
      - {exhibit: table_1, statistic: asymptotic_sd, parameter: alpha, n: [120, 300]}
    evidence:
      - text: The theorem as printed does not give these values, within the rounding of the cell and the parameters
        formulas:
          - table_1/*/alpha/asymptotic_bias
          - table_1/*/sigma2/asymptotic_bias
          - table_1/*/kappa/asymptotic_sd
          - table_1/*n=120/*/alpha/asymptotic_sd
        verdict: fails
      - text: The SD of α̂ is also above ours at n = 300, though there the rounding of the parameters could explain it
        cells: {printed: table_1, parameter: alpha, statistic: asymptotic_sd, n: [120, 300]}
        with: {ours: {exhibit: table_1}}
        value: x / ours
        above: 1
        below: 1.15
      - text: It does give the other values
        formulas: [table_1/*/kappa/asymptotic_bias, table_1/*/sigma2/asymptotic_sd]
        verdict: holds

  table-3-cir-column:
    title: Table 3's column for the uncorrected CIR estimate contradicts itself
    cause: contradiction
    text: >-
      In our copy none of its three RMSEs follows from the bias and SD above it. At n = 500 the RMSE repeats the SD. At
      n = 120 and 300 the SD and the RMSE are those of CIR model 2 in Table 2.
    cells:
      - {exhibit: table_3, model: cir3, estimator: plain, statistic: rmse}
      - {exhibit: table_3, model: cir3, estimator: plain, statistic: sd, n: [120, 300]}
    evidence:
      - {text: The RMSEs contradict the bias and SD, consistency: covered, verdict: fails}
      - text: Four cells repeat Table 2's
        cells: {printed: table_3, model: cir3, estimator: plain, n: [120, 300], statistic: [sd, rmse]}
        with: {table_2: {printed: table_2, model: cir2}}
        value: x - table_2
        equals: 0
      - text: At n = 500, the RMSE that the printed bias and SD imply agrees with ours
        cells: {printed: table_3, model: cir3, estimator: plain, n: 500, statistic: sd}
        with: {bias: {statistic: bias}, ours: {exhibit: table_3, statistic: rmse}}
        value: sqrt(x**2 + bias**2) / ours
        equals: 1

  indirect-cir-biases:
    title: Three biases of the indirect CIR estimator belong to another κ than their model's
    cause: contradiction
    text: >-
      A bias over its relative bias gives the true κ. For these three entries it gives, in our copy, the κ of a Vasicek
      model, so the two rows cannot both describe the CIR model that heads them. We cannot tell what was simulated.
    cells:
      - {exhibit: table_2, model: [cir1, cir2], n: 300, estimator: indirect, statistic: [bias, relative_bias_pct]}
      - {exhibit: table_3, model: cir3, n: 120, estimator: indirect, statistic: [bias, relative_bias_pct]}
    evidence:
      - {text: The relative biases contradict the biases, consistency: covered, verdict: fails}
      - &implied_kappa
        text: CIR model 1 at n = 300 implies Vasicek model 1's κ
        cells: {printed: table_2, model: cir1, n: 300, estimator: indirect, statistic: bias}
        with: {relative: {statistic: relative_bias_pct}}
        value: 100 * abs(x) / relative
        equals: 0.858
      - <<: *implied_kappa
        text: CIR model 2 at n = 300 implies Vasicek model 2's κ
        cells: {printed: table_2, model: cir2, n: 300, estimator: indirect, statistic: bias}
        equals: 0.215
      - <<: *implied_kappa
        text: So does CIR model 3 at n = 120
        cells: {printed: table_3, model: cir3, n: 120, estimator: indirect, statistic: bias}
        equals: 0.215

  indirect-weak-reversion:
    title: On long samples with weak reversion, the printed indirect estimator has a lower mean and SD than ours
    cause: unexplained
    text: >-
      The paper states K and the norm, but neither the range of κ nor the search. At n = 300 and 500 our estimator is
      nearly unbiased and about as variable as κ̂. The printed means and SDs that differ are lower. Another K or norm
      changes little. So does dropping the bound, since our search then finds no root below zero. A higher bound lowers
      the SD but raises the mean, so no choice that we tried gives both.
    cells:
      - {exhibit: table_2, model: [vasicek2, cir2], n: [300, 500], estimator: indirect}
      - {exhibit: table_3, n: 500, estimator: indirect}
    evidence:
      - text: At n = 500 the printed bias is below ours
        cells: &near_unit_root {printed: table_3, n: 500, estimator: indirect, statistic: bias}
        with: {ours: {exhibit: table_3}}
        value: x - ours
        below: 0
      - text: So is the printed SD
        cells: {<<: *near_unit_root, statistic: sd}
        with: {ours: {exhibit: table_3}}
        value: x / ours
        below: 0.95
      - text: More simulations, a scaled norm or no bound each keep over nine tenths of the SD
        cells: &other_choices
          experiment: indirect_choices
          parameter: kappa
          estimator: [more_simulations, scaled_norm, no_bound]
          statistic: sd
        with: &tables {tables: {estimator: indirect}}
        value: x / tables
        above: 0.9
      - text: With κ = 0.143 in Vasicek model 3, the SD is still above the printed one
        cells: {<<: *other_choices, model: vasicek3_implied, estimator: indirect}
        with: {paper: {printed: table_3, model: vasicek3}}
        value: x / paper
        above: 1
      - text: A higher bound raises the mean
        cells: {<<: *other_choices, estimator: higher_bound, statistic: bias}
        with: *tables
        value: x - tables
        above: 0

  table-5-first-component:
    title: Table 5's first component is CIR model 2, but its results are not Table 4's
    cause: contradiction
    text: >-
      X₁ does not depend on X₂, and has the parameters of CIR model 2. Tables 4 and 5 estimate it by the same
      approximation, and our two tables are close. In our copy Table 5's SD of κ̂₁₁ is two thirds of Table 4's on the
      longer samples, and at n = 500 below the asymptotic SD. The biases of α̂₁ and σ̂₁² depart from Table 4's too. The
      bootstrap's cells start from these estimates.
    cells:
      - {exhibit: table_5, parameter: kappa11}
      - {exhibit: table_5, parameter: [alpha1, sigma2_1], statistic: [bias, relative_bias_pct]}
      - {exhibit: table_5, parameter: alpha1, estimator: bootstrap}
    evidence:
      - text: The printed SD of κ̂₁₁ is under three quarters of the printed SD of κ̂ in Table 4
        cells: {printed: table_5, estimator: plain, parameter: kappa11, statistic: sd, n: [300, 500]}
        with: {table_4: {printed: table_4, model: cir2, parameter: kappa}}
        value: x / table_4
        below: 0.75
      - text: Ours is within 15% of our Table 4's
        cells: {exhibit: table_5, estimator: plain, parameter: kappa11, statistic: sd}
        with: {table_4: {exhibit: table_4, model: cir2, parameter: kappa}}
        value: x / table_4
        above: 0.85
        below: 1.15
      - text: At n = 500 it is below the asymptotic SD, which every simulated SD of κ̂ in Table 1 exceeds
        cells: {printed: table_5, estimator: plain, parameter: kappa11, statistic: sd, n: 500}
        with: {asymptotic: {exhibit: table_1, model: cir2, parameter: kappa, statistic: asymptotic_sd}}
        value: x / asymptotic
        below: 1
      - text: At n = 500 the printed bias of α̂₁ is several times Table 4's
        cells: {printed: table_5, estimator: plain, parameter: alpha1, statistic: bias, n: 500}
        with: {table_4: {printed: table_4, model: cir2, parameter: alpha}}
        value: x / table_4
        above: 4
      - text: At n = 120 and 500 the printed bias of σ̂₁² has the opposite sign to Table 4's
        cells: {printed: table_5, estimator: plain, parameter: sigma2_1, statistic: bias, n: [120, 500]}
        with: {table_4: {printed: table_4, model: cir2, parameter: sigma2}}
        value: table_4 / x
        below: 0
      - &one_step
        text: One Milstein step for each observation does not give the printed SDs
        printed: &first_sd {exhibit: table_5, estimator: plain, parameter: kappa11, statistic: sd, n: [300, 500]}
        against: {experiment: feller_choices, paths: one_step}
        verdict: differs
      - &from_the_mean
        text: Nor does a start at the mean
        printed: *first_sd
        against: {experiment: feller_choices, paths: from_the_mean}
        verdict: differs

  table-5-coupling:
    title: Table 5's estimate of κ₂₁ is far more biased than ours
    cause: unexplained
    text: >-
      Our estimate of κ₂₁ is often negative on the shorter samples, and has far less bias. Leaving the negative ones
      out gives about the printed bias at n = 120, which suggests a constraint. It does not at n = 300, and putting them at
      zero does at neither. The bootstrap's cells start from these estimates.
    cells: {exhibit: table_5, parameter: kappa21}
    evidence:
      - <<: *one_step
        text: One Milstein step for each observation does not give the printed biases
        printed: &coupling {exhibit: table_5, estimator: plain, parameter: kappa21, statistic: bias, n: [120, 300]}
      - {<<: *from_the_mean, printed: *coupling}
      - text: Nor does a floor at zero
        printed: *coupling
        against: {experiment: feller_choices, paths: forty_steps, parameter: kappa21_floored}
        verdict: differs
      - text: The positive estimates alone agree with the printed bias at n = 120
        printed: {<<: *coupling, n: 120}
        against: &positive {experiment: feller_choices, paths: forty_steps, parameter: kappa21_if_positive}
        verdict: agrees
      - {text: They do not at n = 300, printed: {<<: *coupling, n: 300}, against: *positive, verdict: differs}

  table-5-second-component:
    title: Table 5's results for the second component differ from ours in both directions
    cause: unexplained
    text: >-
      At n = 120 the printed κ̂₂₂ is less biased and less variable than ours, and σ̂₂² is biased the other way. At
      n = 500 both are more variable than ours. The paper does not state its Milstein step, nor what became of paths that
      reach zero. Other steps and another start do not close the gap. The bootstrap's cells start from these estimates.
    cells: {exhibit: table_5, parameter: [kappa22, alpha2, sigma2_2]}
    evidence:
      - <<: *one_step
        text: One Milstein step for each observation does not give the printed biases at n = 120
        printed: &second_bias
          {exhibit: table_5, estimator: plain, parameter: [kappa22, sigma2_2], statistic: bias, n: 120}
      - {<<: *from_the_mean, printed: *second_bias}
      - text: Nor do forty steps
        printed: *second_bias
        against: {experiment: feller_choices, paths: forty_steps}
        verdict: differs
      - text: At n = 500 the printed SDs exceed ours under each of these choices
        cells: {experiment: feller_choices, parameter: [kappa22, sigma2_2], statistic: sd, n: 500}
        with: {paper: {printed: table_5, paths: null}}
        value: paper / x
        above: 1

  table-5-paths-reach-zero:
    title: Table 5's process reaches zero, where it has no likelihood
    cause: choice
    text: >-
      When X₁ is high, the drift of X₂ at zero is negative. The paper does not say what became of such paths. We leave
      them out and count them, which favours paths with a low X₁ and so lowers our α̂₁.
    evidence:
      - text: Over 3% of paths reach zero, also at four times finer steps than ours
        cells: {experiment: feller_choices, paths: forty_steps, statistic: paths_at_boundary}
        value: x / replications
        above: 0.03
      - text: At n = 500 our median bias of α̂₁ is below that of Table 4, where no path is left out
        cells: {experiment: bivariate_feller, estimator: plain, parameter: alpha1, statistic: median_bias, n: 500}
        with: {table_4: {experiment: cir_approximate, model: cir2, parameter: alpha}}
        value: x - table_4
        below: 0
