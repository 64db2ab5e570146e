# The tables and figures, numbered as printed. docs/reference/study-files.md explains the keys.
labels: {x: Xₜ, x1: Position X₁, x2: Velocity X₂, trapezoid: Trapezoidal estimator}

exhibits:
  figure_1:
    kind: path
    caption: A path of dX = (θ₁X + θ₂) dt + c dW, with θ₁ = −1, θ₂ = 1, c = 1 and X₀ = 0.
    from: linear

  figure_2:
    kind: running
    caption: The estimate (4.2) of θ₁ = −1 along the path of Figure 1.
    from: linear
    where: {parameter: theta1}

  figure_3:
    kind: running
    caption: The estimate (4.3) of θ₂ = 1 along the path of Figure 1.
    from: linear
    where: {parameter: theta2}

  figure_4:
    kind: path
    caption: >-
      A path of the Duffing–van der Pol oscillator from (−1.8, 0), with α = 1 and σ = 0.1, against time and in
      the phase plane.
    from: oscillator

  figure_5:
    kind: running
    caption: The estimate (4.6) of α = 1 along the path of Figure 4.
    from: oscillator

  figure_6:
    kind: path
    caption: >-
      A path of the population model dX = (θ₁X + θ₂X²) dt + σ√X dW, with θ₁ = 2, θ₂ = −2, σ = 0.5 and X₀ = 0.5.
      It is the first replication in which the population survives until T = 2000.
    from: population

  figure_7:
    kind: running
    caption: The estimate (4.8) of θ₁ = 2 along the surviving path of Figure 6.
    from: population
    where: {parameter: theta1}

  figure_8:
    kind: running
    caption: The estimate (4.9) of θ₂ = −2 along the surviving path of Figure 6.
    from: population
    where: {parameter: theta2}
