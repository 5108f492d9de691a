# A longevity bond removes less of an annuity book's risk as the insured stray from the population.
#   lifehedge sweep basis-risk.yaml --vary factors.insured.volatility=0.01,0.1,0.2,0.3,0.45,0.6 --out basis-risk
version: 1
market: {rate: 0.03}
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
  bond: {type: longevity_bond, index: survivors, maturity: 20}
products:
  pension:
    - {while_in: alive, pay: 1000, frequency: 12, timing: arrears}
portfolio:
  - {id: pensioners, product: pension, age: 70, term: 20, count: 50000}
simulation: {paths: 100000}
