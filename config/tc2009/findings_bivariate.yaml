# Why numbers in Table 5 differ from ours. evidence.yaml has the experiments.
findings:
  table-5-first-component:
    title: Table 5's first component is CIR model 2, but its results are not Table 4's
    headline: >-
      Table 5, on a process with two components, does not replicate, and we have found no cause. Its first component is the
      model of their own Table 4, and disagrees with that table too.
    cause: unexplained
    text: >-
      X₁ does not depend on X₂, and has the parameters of CIR model 2. Tables 4 and 5 estimate it by the same
      approximation, and our two tables are close. In our copy Table 5's SD of κ̂₁₁ is two thirds of Table 4's on the
      longer samples, and at n = 500 below the asymptotic SD. The biases of α̂₁ and σ̂₁² depart from Table 4's too. The
      bootstrap's cells start from these estimates. So the two tables cannot both be right, but we do not know what gave
      Table 5's numbers. Their scatter would take as few as twenty replications, and even those would not
      give the bootstrap's correction.
    cells: {exhibit: table_5, parameter: [kappa11, alpha1, sigma2_1]}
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
      - text: The printed bias of κ̂₁₁ at n = 300 would differ even if it rested on 200 replications
        tried: true
        printed: {exhibit: table_5, estimator: plain, parameter: kappa11, statistic: bias, n: 300}
        against: {}
        replications: 200
        verdict: differs
      - text: >-
          Few replications would not give the printed correction of κ̂₁₁, which varies little from path to path and is under
          three quarters of ours
        tried: true
        cells: {printed: table_5, estimator: plain, parameter: kappa11, statistic: bias}
        with:
          corrected: {estimator: bootstrap}
          ours: {experiment: bivariate_feller}
          ours_corrected: {experiment: bivariate_feller, estimator: bootstrap}
        value: (x - corrected) / (ours - ours_corrected)
        below: 0.75
      - &one_step
        text: One Milstein step for each observation does not give the printed SDs
        tried: true
        printed: &first_sd {exhibit: table_5, estimator: plain, parameter: kappa11, statistic: sd, n: [300, 500]}
        against: {experiment: feller_choices, paths: one_step}
        verdict: differs
      - &from_the_mean
        text: Nor does a start at the mean
        tried: true
        printed: *first_sd
        against: {experiment: feller_choices, paths: from_the_mean}
        verdict: differs
      - text: Nor does keeping the paths on which X₂ reaches zero give the printed biases or SDs
        tried: true
        printed: {<<: *first_sd, statistic: [bias, sd]}
        against: {experiment: feller_uncoupled}
        verdict: differs

  table-5-coupling:
    title: Table 5's estimate of κ₂₁ is far more biased than ours
    cause: unexplained
    text: >-
      Our estimate of κ₂₁ is often negative on the shorter samples, and has far less bias. Leaving the negative ones out,
      or dropping their sign, gives about the printed bias at n = 120, which suggests a constraint. Neither does at n = 300,
      and putting them at zero does at neither length. The bootstrap's cells start from these estimates.
    cells: {exhibit: table_5, parameter: kappa21}
    evidence:
      - <<: *one_step
        text: One Milstein step for each observation does not give the printed biases
        printed: &coupling {exhibit: table_5, estimator: plain, parameter: kappa21, statistic: bias, n: [120, 300]}
      - {<<: *from_the_mean, printed: *coupling}
      - text: Nor does a floor at zero
        tried: true
        printed: *coupling
        against: {experiment: feller_choices, paths: forty_steps, parameter: kappa21_floored}
        verdict: differs
      - text: The positive estimates alone agree with the printed bias at n = 120
        after_the_fact: true
        printed: {<<: *coupling, n: 120}
        against: &positive {experiment: feller_choices, paths: forty_steps, parameter: kappa21_if_positive}
        verdict: agrees
      - text: So do the estimates without their sign
        after_the_fact: true
        printed: {<<: *coupling, n: 120}
        against: &unsigned {<<: *positive, parameter: kappa21_size}
        verdict: agrees
      - &longer
        text: The positive estimates do not at n = 300
        tried: true
        printed: {<<: *coupling, n: 300}
        against: *positive
        verdict: differs
      - {<<: *longer, text: Nor do those without their sign, against: *unsigned}

  table-5-relative-bias:
    title: One relative bias of σ̂₂² in Table 5 contradicts the bias above it
    cause: contradiction
    text: At n = 300 the printed bias is 1% of the true value, and agrees with ours. The relative bias is a third of that.
    cells: &relative {exhibit: table_5, n: 300, estimator: plain, parameter: sigma2_2, statistic: relative_bias_pct}
    evidence:
      - {text: The two contradict each other, consistency: covered, verdict: fails}
      - {text: The bias agrees with ours, printed: {<<: *relative, statistic: bias}, against: {}, verdict: agrees}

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
        tried: true
        printed: *second_bias
        against: {experiment: feller_choices, paths: forty_steps}
        verdict: differs
      - text: At n = 500 the printed SDs exceed ours under each of these choices
        tried: true
        cells: {experiment: feller_choices, parameter: [kappa22, sigma2_2], statistic: sd, n: 500}
        with: {paper: {printed: table_5, paths: null}}
        value: paper / x
        above: 1

  table-5-paths-reach-zero:
    title: Table 5's process reaches zero, and leaving those paths out makes some cells differ more and others agree
    headline: >-
      That process often reaches zero, where it has no likelihood. We leave those paths out, which widens some of the gaps
      and closes others.
    cause: convention
    text: >-
      When X₁ is high, the drift of X₂ at zero is negative. The paper does not say what became of such paths. We leave
      them out and count them, which favours paths whose X₁ stays low. That lowers our α̂₁ and raises our κ̂₁₁, both away
      from the printed values, so part of the gap in those cells is of our making. So is some of the agreement: it
      narrows the spread of α̂₁ at n = 500 to the printed one, which suggests that the paper lost such paths too. To measure
      all this we set κ₂₁ = 0, which leaves X₁ as it is and keeps X₂ away from zero.
    cells: &narrowed {exhibit: table_5, estimator: plain, parameter: alpha1, statistic: [sd, rmse], n: 500}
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
      - text: With κ₂₁ = 0, under one path in 500 is left out
        cells: {experiment: feller_uncoupled, statistic: paths_at_boundary}
        value: x / replications
        below: 0.002
      - text: At n = 500, our bias of κ̂₁₁ is between 15% and 25% above that from all the paths
        cells: {experiment: bivariate_feller, estimator: plain, parameter: kappa11, statistic: bias, n: 500}
        with: {all_paths: {experiment: feller_uncoupled}}
        value: x / all_paths
        above: 1.15
        below: 1.25
      - {text: "At n = 500, the printed SD and RMSE of α̂₁ agree with ours", printed: *narrowed, against: {}, verdict: agrees}
      - {text: They differ from those of all the paths, printed: *narrowed, against: {experiment: feller_uncoupled}, verdict: differs}
