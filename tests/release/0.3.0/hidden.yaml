version: 1
market:
  rate: 0.03
  assets:
    fund:
      process: merton
      spot: 100
      drift: 0.05
      volatility: 0.14
      jumps: {rate: 0.2, mean: -0.3, volatility: 0.1}
tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age
factors:
  frailty:
    process: regime
    observed: false
    values: [0.75, 1, 1.3]
    prior: [0.25, 0.5, 0.25]
    rates:
      - [0, 0.05, 0]
      - [0.03, 0, 0.03]
      - [0, 0.05, 0]
transitions:
  - {from: alive, to: dead, intensity: standard * frailty}
experience: {lives: 2000, age: 64, deaths: [9, 12, 10, 14]}
instruments:
  fund: {type: asset, asset: fund}
products:
  endowment:
    - {at: maturity, pay: "max(fund, 100)"}
portfolio:
  - {id: savers, product: endowment, age: 68, term: 3, count: 1955}
simulation: {paths: 4000, steps_per_year: 4}
