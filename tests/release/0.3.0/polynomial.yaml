version: 1
market:
  benchmark: {polynomial: 1 + 0.2 * economy, decay: auto}
factors:
  economy: {process: jacobi, initial: 0.1, speed: 0.15, level: 0, volatility: 0.3}
  health: {process: ou, initial: 0, speed: 0.2, level: economy, volatility: 0}
indices:
  survivors: {polynomial: 1 + 0.06 * health, decay: 0.03}
transitions:
  - {from: alive, to: dead, intensity: hazard(survivors)}
instruments:
  bond: {type: longevity_bond, index: survivors, maturity: 15}
products:
  pension:
    - {while_in: alive, pay: 1000}
portfolio:
  - {id: pensioners, product: pension, age: 70, term: 3, count: 5000}
simulation: {paths: 4000, steps_per_year: 4}
