version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.18}
tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age
factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
  insured: {process: cir, initial: 0.9, speed: 0.5, level: population, volatility: 0.15}
correlations:
  - [fund, population, -0.3]
transitions:
  - {from: alive, to: dead, intensity: standard * insured}
indices:
  survivors: {age: 70, intensity: standard * population}
instruments:
  fund: {type: asset, asset: fund}
  long: {type: longevity_bond, index: survivors, maturity: 15}
  short: {type: longevity_bond, index: survivors, maturity: 8}
  cover: {type: pure_endowment, lives: large, maturity: 3}
products:
  pension:
    - {while_in: alive, pay: pension * fund / 100}
portfolio:
  - {id: small, product: pension, age: 68, term: 3, count: 2000, pension: 1000}
  - {id: large, product: pension, age: 72, term: 3, count: 50, pension: 20000}
simulation: {paths: 4000, steps_per_year: 4}
