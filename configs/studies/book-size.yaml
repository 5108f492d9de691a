# Risk for each policy levels off as the book grows, since basis risk does not diversify.
#   lifehedge sweep book-size.yaml --vary portfolio.0.count=10,100,1000,10000,100000,1000000 --vary method=regression,analytic --out book-size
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
  survivors: {age: 65, intensity: standard * population}
instruments:
  bond: {type: longevity_bond, index: survivors, maturity: 20}
products:
  endowment:
    - {at: maturity, pay: 1000}
portfolio:
  - {id: savers, product: endowment, age: 65, term: 20, count: 1000}
simulation: {paths: 100000}
