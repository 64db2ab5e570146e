# The tables and figures, numbered as printed. docs/reference/study-files.md explains the keys.
labels: {delta: Δ, ls_min_un: LS-min Uₙ, ls_iid: LS-IID, ckls: CKLS, min_un: min Uₙ, ckls_linear: CKLS model}

exhibits:
  table_1:
    caption: >-
      Estimates for dX = (α + βX) dt + σX^{γ} dW, with α = 0.04, β = −0.6, γ = 0.75, σ = 0.2, n = 500 and Δ = 1.
      S.E. is the spread across series. For the first two methods a failure is an optimum at γ = ½ or 1, which is
      left out for γ and σ. For CKLS it is an estimate of γ below ½, which is kept.
    from: all_unknown
    rows: estimator
    columns:
      - {statistic: failures}
      - {parameter: [alpha, beta, gamma, sigma], statistic: [mean, sd]}
    labels: {estimator: Method, sd: S.E., alpha: α̂ₙ, beta: β̂ₙ, gamma: γ̂ₙ, sigma: σ̂ₙ}

  figure_1:
    kind: uniform-distance
    caption: >-
      The three estimates of f = σ²μ from 100 observations of dX = (0.04 − 0.6X) dt + 0.2X^{0.75} dW at Δ = 1,
      and f itself.
    from: gamma_unknown
    where: {n: 100}

  figure_2:
    kind: histogram-qq
    caption: >-
      Histogram and normal quantile plot of √n (γ̂ₙ − γ₀) for the minimum of Uₙ, with γ₀ = 0.75, n = 1000, Δ = 1,
      and α, β and σ known.
    from: gamma_unknown
    where: {n: 1000}
    scale: root-n
