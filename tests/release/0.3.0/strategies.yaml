version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}
tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age
factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
  insured: {process: cir, initial: 1, speed: 0.5, level: population, volatility: 0.15}
transitions:
  - {from: alive, to: dead, intensity: standard * insured}
indices:
  survivors: {age: 70, intensity: standard * population}
instruments:
  fund: {type: asset, asset: fund}
  bond: {type: longevity_bond, index: survivors, maturity: 15}
products:
  endowment:
    - {at: maturity, pay: "max(fund, 100)"}
    - {on_transition: [alive, dead], pay: 40}
portfolio:
  - {id: savers, product: endowment, age: 70, term: 3, count: 10000}
strategies:
  unhedged: none
  formulas: closed_form
  fund_only: {instruments: [fund]}
  yearly: {rebalance: 1, costs: {fund: 0.001, bond: 0.002}}
  static: buy_and_hold
replay_under:
  market.assets.fund.volatility: 0.24
  factors.population.level: exp(-0.02 * t)
simulation: {paths: 4000, steps_per_year: 4}
