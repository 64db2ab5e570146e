# Why numbers in Tables 1 to 4 differ from ours. docs/reference/claims.md has the keys.
# A cell points to the first finding that covers it. evidence.yaml has the experiments.
findings:
  table-1-asymptotic-values:
    title: Table 1's asymptotic biases of α̂ and σ̂² are other numbers than those of Theorem 3.2.3
    headline: >-
      Table 1's asymptotic biases of the long-run mean α and of the variance σ² do not follow from the theorem that it cites.
    cause: contradiction
    text: >-
      The caption takes the values in parentheses from Theorem 3.2.3, which gives α̂ no leading bias and σ̂² a negative one.
      The table has positive values for both. Those for α̂ are the squares of the asymptotic SDs printed below them, so
      they look like variances. Those for σ̂² repeat the simulated bias at n = 2000.
    cells: {exhibit: table_1, statistic: asymptotic_bias, parameter: [alpha, sigma2]}
    evidence:
      - text: The theorem as printed does not give these values, within the rounding of the cell and the parameters
        formulas: covered
        verdict: fails
      - text: It does give the bias of κ̂ and the SD of σ̂²
        formulas: [table_1/*/kappa/asymptotic_bias, table_1/*/sigma2/asymptotic_sd]
        verdict: holds
      - text: Each asymptotic bias of α̂ is the square of its printed asymptotic SD
        after_the_fact: true
        cells: {printed: table_1, parameter: alpha, statistic: asymptotic_bias}
        with: {sd: {statistic: asymptotic_sd}}
        value: x / sd**2
        equals: 1
      - text: Each asymptotic bias of σ̂² is the printed simulated bias at n = 2000
        after_the_fact: true
        cells: {printed: table_1, parameter: sigma2, statistic: asymptotic_bias}
        with: {simulated: {n: 2000, statistic: bias}}
        value: x / simulated
        equals: 1

  table-1-step:
    title: Table 1's asymptotic SDs of κ̂ follow from a step of 0.08, where the text has 1/12
    cause: contradiction
    after_the_fact: true
    text: >-
      Theorem 3.2.3 gives κ̂ the SD √(2κ/(nδ)). The printed values are 2% above that, and all eight follow if the month is
      rounded to δ = 0.08. The asymptotic biases of κ̂ above them use δ = 1/12.
    cells: {exhibit: table_1, statistic: asymptotic_sd, parameter: kappa}
    evidence:
      - {text: With δ = 1/12 the theorem gives none of them, formulas: covered, verdict: fails}
      - text: With δ = 0.08 it gives them all
        cells: {printed: table_1, parameter: kappa, statistic: asymptotic_sd}
        with: {kappa: {experiment: cir, n: 120, parameter: kappa, statistic: truth}}
        value: x / sqrt(2*kappa/(n*0.08))
        equals: 1

  table-1-alpha-sd:
    title: Table 1's asymptotic SDs of α̂ are above those of Theorem 3.2.3
    cause: unexplained
    text: >-
      They are about a tenth too large, which on the longer samples is lost in their rounding. The step of 0.08 that
      gives the SDs of κ̂ closes only a quarter of the gap.
    cells: {exhibit: table_1, statistic: asymptotic_sd, parameter: alpha, n: [120, 300]}
    evidence:
      - text: At n = 120 the theorem does not give them, even within the rounding of the parameters
        formulas: table_1/*n=120/*/alpha/asymptotic_sd
        verdict: fails
      - text: A step of 0.08 does not give them either
        tried: true
        cells: {printed: table_1, parameter: alpha, statistic: asymptotic_sd, n: 120}
        with: {ours: {exhibit: table_1}}
        value: x / (ours / sqrt(12*0.08))
        above: 1

  alpha-has-no-variance:
    title: Table 1's SDs of α̂ for CIR model 2 are those of a trimmed estimate
    headline: >-
      The estimate of α has wild outliers on short samples. The printed standard deviations show none, and those of Table 1
      follow if we discard them.
    cause: choice
    after_the_fact: true
    text: >-
      α̂ is a ratio whose denominator, 1 − β̂₁, can be near zero, so it has no finite variance. Among 5,000 short samples
      some give wild values, and these make our SD several times the printed one. The paper does not mention discarding
      any. Keeping only 0 < α̂ < 0.3 gives its SDs and biases. We chose that range by looking at the printed numbers, and
      our tables keep every estimate.
    cells: {exhibit: table_1, model: cir2, n: [120, 300], parameter: alpha, statistic: [sd, rmse]}
    evidence:
      - text: Keeping 0 < α̂ < 0.3 gives the printed SDs and RMSEs
        cells: &kept {experiment: cir, model: cir2, n: [120, 300], estimator: plain, parameter: alpha, statistic: [sd, rmse]}
        keep: &plausible {alpha: [0, 0.3]}
        with: {paper: {printed: table_1}}
        value: x - paper
        equals: 0
      - text: It gives the printed biases too
        cells: {<<: *kept, statistic: bias}
        keep: *plausible
        with: {paper: {printed: table_1}}
        value: x - paper
        equals: 0
      - text: That rule keeps over 97% of the estimates
        cells: {<<: *kept, statistic: usable_runs}
        keep: *plausible
        value: x / replications
        above: 0.97

  table-4-alpha-clipped:
    title: Table 4's SD of α̂ at n = 120 is that of an estimate that is held within [0, 1]
    cause: choice
    after_the_fact: true
    text: >-
      Table 4's estimates come from a numerical search, which may have had bounds. The paper states none. Putting each α̂
      that lies outside [0, 1] on the nearer end gives the printed bias, SD and RMSE. We chose that range by looking at the
      printed numbers, and our tables keep every estimate as it is.
    cells: {exhibit: table_4, n: 120, parameter: alpha}
    evidence:
      - text: With α̂ clipped to [0, 1], the printed cells agree
        printed: covered
        against: {experiment: alpha_clipped, parameter: clipped}
        verdict: agrees
      - text: Keeping only 0 < α̂ < 0.3, which fits Table 1, gives under three quarters of the printed SD
        tried: true
        cells: {experiment: cir_approximate, n: 120, estimator: plain, parameter: alpha, statistic: sd}
        keep: *plausible
        with: {paper: {printed: table_4}}
        value: x / paper
        below: 0.75

  alpha-in-later-tables:
    title: The SDs of α̂ in Table 5 show none of its outliers either
    cause: unexplained
    text: >-
      As in Table 1, the printed SDs at n = 120 and 300 are far below what 5,000 estimates give if all are kept. The range
      that fits Table 1 comes near them, but does not give them.
    cells: {exhibit: table_5, n: [120, 300], parameter: [alpha1, alpha2], statistic: [sd, rmse]}
    evidence:
      - text: Keeping 0 < α̂₁ < 0.3 brings the SD of α̂₁ within a quarter of Table 5's
        after_the_fact: true
        cells: {experiment: bivariate_feller, n: [120, 300], parameter: alpha1, statistic: sd}
        keep: {alpha1: [0, 0.3]}
        with: {paper: {printed: table_5}}
        value: x / paper
        above: 0.75
        below: 1.25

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

  indirect-columns:
    title: The indirect estimator's columns in Tables 2 and 3 scatter as if from 100 to 200 replications
    headline: >-
      Their columns for indirect inference scatter about ours as if they came from 100 to 200 replications, and not from the
      stated 5,000. Their biases also lean below ours, which that does not explain.
    cause: replications
    after_the_fact: true
    text: >-
      The printed cells miss ours on both sides, by far more than 5,000 replications allow, and each of them agrees if it
      rests on 100. The paper calls this estimator the more expensive one, but states no smaller count for it. We fitted the
      count to the printed numbers, so this is weaker than reproducing them, and it is not the whole story. In each table the
      gaps look like scatter, but over both the printed biases lean below ours by more than chance explains, most where
      reversion is weak. The paper gives neither the range of κ nor its search, and no other choice that we tried gives
      that lean.
    cells: {exhibit: [table_2, table_3], estimator: indirect}
    evidence:
      - &hundred
        text: Every cell in Table 2 agrees if it rests on 100 replications, and the gaps look like scatter
        after_the_fact: true
        printed: {exhibit: table_2, estimator: indirect}
        against: {}
        replications: 100
        verdict: agrees
      - {<<: *hundred, text: So it is in Table 3, printed: {exhibit: table_3, estimator: indirect}}
      - &lean
        text: On average, and in standard errors of 100 replications, Table 2's twelve biases lie below ours
        cells: {printed: table_2, estimator: indirect, statistic: bias}
        with: {ours: {exhibit: table_2}, sd: {statistic: sd}}
        value: (ours - x) / (sd / 10)
        average: true
        above: 0
      - <<: *lean
        text: So do Table 3's six
        cells: {printed: table_3, estimator: indirect, statistic: bias}
        with: {ours: {exhibit: table_3}, sd: {statistic: sd}}
      - text: In Table 3 at n = 500, the printed bias is below ours
        cells: &near_unit_root {printed: table_3, n: 500, estimator: indirect, statistic: bias}
        with: {ours: {exhibit: table_3}}
        value: x - ours
        below: 0
      - text: So is the printed SD
        cells: {<<: *near_unit_root, statistic: sd}
        with: {ours: {exhibit: table_3}}
        value: x / ours
        below: 0.95
      - text: At n = 120 the printed SD is below ours for CIR model 1
        cells: {exhibit: table_2, model: cir1, n: 120, estimator: indirect, statistic: sd}
        with: {paper: {printed: table_2, experiment: null}}
        value: paper / x
        below: 1
      - text: It is above ours for CIR model 3
        cells: {exhibit: table_3, model: cir3, n: 120, estimator: indirect, statistic: sd}
        with: {paper: {printed: table_3, experiment: null}}
        value: paper / x
        above: 1
      - text: More simulations, a scaled norm or no bound each keep over nine tenths of the SD
        tried: true
        cells: &other_choices
          experiment: indirect_choices
          parameter: kappa
          estimator: [more_simulations, scaled_norm, no_bound]
          statistic: sd
        with: &tables {tables: {estimator: indirect}}
        value: x / tables
        above: 0.9
      - text: With κ = 0.143 in Vasicek model 3, the SD is still above the printed one
        tried: true
        cells: {<<: *other_choices, model: vasicek3_implied, estimator: indirect}
        with: {paper: {printed: table_3, model: vasicek3}}
        value: x / paper
        above: 1
      - text: A higher bound raises the mean
        tried: true
        cells: {<<: *other_choices, estimator: higher_bound, statistic: bias}
        with: *tables
        value: x - tables
        above: 0
      - text: Paths that start at α do not give the printed bias or SD of Vasicek model 3 at n = 500
        tried: true
        printed: {exhibit: table_3, model: vasicek3, n: 500, estimator: indirect, statistic: [bias, sd]}
        against: {experiment: indirect_from_alpha}
        verdict: differs

  indirect-relative-biases:
    title: Four relative biases of the indirect estimator for CIR are divided by a Vasicek model's κ
    cause: contradiction
    after_the_fact: true
    text: >-
      Each bias over its relative bias should give the CIR model's κ. For CIR models 1 and 2 at n = 300 it gives that of the
      Vasicek model beside it. For CIR model 3 it gives that of Vasicek model 2 at n = 120, and that of Vasicek model 3 at
      n = 300, as Table 3 implies it. This is a slip within the tables, and not why these cells differ from ours.
    evidence:
      - text: They do not follow from the CIR models' κ
        consistency: {model: [cir1, cir2, cir3], n: 300, estimator: indirect, statistic: relative_bias_pct}
        verdict: fails
      - text: For CIR models 1 and 2 at n = 300, they follow from the κ of Vasicek models 1 and 2
        cells: &divided {printed: table_2, model: [cir1, cir2], n: 300, estimator: indirect, statistic: bias}
        with:
          relative: &relative {statistic: relative_bias_pct}
          kappa: {experiment: vasicek, model: {cir1: vasicek1, cir2: vasicek2}, statistic: truth}
        value: 100 * abs(x) / relative / kappa
        equals: 1
      - text: For CIR model 3 at n = 120, the divisor is 0.215
        cells: {<<: *divided, printed: table_3, model: cir3, n: 120}
        <<: &divisor {with: {relative: *relative}, value: 100 * abs(x) / relative}
        equals: 0.215
      - text: At n = 300 it is 0.143
        cells: {<<: *divided, printed: table_3, model: cir3}
        <<: *divisor
        equals: 0.143

  jackknife-sign:
    title: One bias of the jackknife in Table 2 has the opposite sign to ours
    cause: unexplained
    text: >-
      For Vasicek model 1 at n = 500 our copy has +0.005, where ours is negative, as is every other printed bias of the
      jackknife in Table 2. A lost minus sign would explain the cell, and the relative bias, which takes its sign from it.
      We cannot show that one was lost, by the paper or by the scan.
    cells: {exhibit: table_2, model: vasicek1, n: 500, estimator: jackknife, statistic: [bias, relative_bias_pct]}
    evidence:
      - text: The other printed biases of the jackknife are negative
        cells:
          - &jackknife {printed: table_2, n: [120, 300], estimator: jackknife, statistic: bias}
          - {<<: *jackknife, n: 500, model: [vasicek2, cir1, cir2]}
        below: 0
      - text: Ours is within Monte Carlo error of minus the printed value
        after_the_fact: true
        cells: {experiment: vasicek, model: vasicek1, n: 500, estimator: jackknife, parameter: kappa, statistic: bias}
        with: {paper: {printed: table_2}}
        value: x + paper
        equals: 0

  two-small-misses:
    title: One printed bias of κ̂ in Table 2 misses ours by a few per cent
    cause: unexplained
    text: >-
      It is that of Vasicek model 2 at n = 500, with its relative bias and RMSE. They are only just beyond the cut, so they
      may be chance. The table's cells for κ̂ are as far from ours as about 2,000 replications would put them. But most lie
      a little above ours, and fewer replications do not explain a shift.
    cells: {exhibit: table_2, model: vasicek2, n: 500, estimator: plain}
    evidence:
      - text: The bias is within 15% of ours
        cells: {printed: table_2, model: vasicek2, n: 500, estimator: plain, statistic: bias}
        with: {ours: {exhibit: table_2}}
        value: x / ours
        above: 0.85
        below: 1.15
      - text: On average, the printed biases and SDs of κ̂ in Table 2 lie above ours
        cells:
          - &plain {experiment: vasicek, model: [vasicek1, vasicek2], estimator: plain, parameter: kappa, statistic: [bias, sd]}
          - {<<: *plain, experiment: cir, model: [cir1, cir2]}
        with: {paper: {printed: table_2}}
        value: paper / x
        average: true
        above: 1

  table-4-bias-of-kappa:
    title: Table 4's bias of κ̂ at n = 500 contradicts the relative bias beneath it
    cause: contradiction
    text: >-
      Our copy has 0.1001, where the relative bias implies 0.1010, so two digits may have changed places. The relative bias
      agrees with ours.
    cells: &bias_4 {exhibit: table_4, n: 500, estimator: plain, parameter: kappa, statistic: bias}
    evidence:
      - text: The two contradict each other
        consistency: &relative_4 {<<: *bias_4, statistic: relative_bias_pct}
        verdict: fails
      - text: The relative bias times κ is the printed bias with two digits exchanged
        after_the_fact: true
        cells: {printed: table_4, n: 500, estimator: plain, parameter: kappa, statistic: bias}
        with: {relative: *relative}
        value: relative * 0.223 / 100 - x
        equals: 0.0009
      - {text: The relative bias agrees with ours, printed: *relative_4, against: {}, verdict: agrees}

  table-4-expansion:
    title: Our Table 4 expands the log density, and the paper's own form gives nearly the same numbers
    cause: convention
    text: >-
      The paper's (2.15) expands the density, which can then be negative. We expand its logarithm. On the same paths the two
      give practically the same estimates. At n = 120 a rare path, whose κ̂ is many times the true κ, can set them apart.
    evidence:
      - text: At n = 300 and 500, the biases and SDs of κ̂ and σ̂² differ by under a hundredth of an SD
        cells: &forms {experiment: two_expansions, n: [300, 500], estimator: density, statistic: [bias_difference, sd_difference]}
        with: {sd: {statistic: sd}}
        value: x / sd
        above: -0.01
        below: 0.01
      - {text: At n = 120 they differ by no more than Monte Carlo error, cells: {<<: *forms, n: 120}, equals: 0}
      - text: The paper's form has an estimate for over 95% of the paths
        cells: {experiment: two_expansions, estimator: density, statistic: failures}
        value: x / replications
        below: 0.05

  bootstrap-outliers:
    title: Near a unit root, our bootstrap for CIR gives a wild estimate once in thousands of samples
    cause: convention
    text: >-
      When a fitted CIR process sinks to zero, most of its resamples have no estimate, and the rest have wild ones. The
      paper does not say what it did then; we average those that have an estimate. For CIR model 3 at n = 120, a few such
      samples decide our SD and RMSE of κ̂_{B}, which leaves two of the paper's claims undecided in that one design.
    evidence:
      - text: Under one corrected estimate in a thousand is above 10
        cells: &outliers {experiment: cir_near_unit_root, estimator: bootstrap, parameter: kappa, statistic: usable_runs}
        keep: {kappa: [10, inf]}
        value: x / replications
        below: 0.001
      - text: Without those, the bootstrap raises the SD by less than a tenth, as in every other design
        after_the_fact: true
        cells: {<<: *outliers, statistic: sd}
        keep: {kappa: [-inf, 10]}
        with: {plain: {estimator: plain}}
        value: x / plain
        below: 1.1
