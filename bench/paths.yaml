# A fund and a square-root factor, with next to nothing to do but make their paths.
version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}
factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
transitions:
  - {from: alive, to: dead, intensity: (0.00022 + 2.7e-6 * 1.124^age) * population}
products:
  endowment:
    - {at: maturity, pay: "max(fund, 100)"}
portfolio:
  - {id: saver, product: endowment, age: 65, term: 20, count: 1}
