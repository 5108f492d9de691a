version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}
tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age
factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
  insured: {process: cir, initial: 0.9, speed: 0.5, level: population, volatility: 0.15}
transitions:
  - {from: alive, to: dead, intensity: standard * insured}
indices:
  survivors: {age: 65, intensity: standard * population}
instruments:
  fund: {type: asset, asset: fund}
  bond: {type: longevity_bond, index: survivors, maturity: 20}
products:
  endowment:
    - {at: maturity, pay: "max(fund, guarantee)"}
portfolio:
  - {id: savers, product: endowment, age: 65, term: 3, count: 10000, guarantee: 100}
simulation: {paths: 4000, steps_per_year: 4}
