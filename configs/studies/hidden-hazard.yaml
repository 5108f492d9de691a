# What a hedger loses by not seeing the hazard, and wins back by counting deaths, as the book grows.
#   lifehedge sweep hidden-hazard.yaml --vary portfolio.0.count=10,100,1000,10000,100000 --out hidden-hazard
version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}
factors:
  frailty: {process: regime, observed: false, values: [0.6, 1, 1.6], prior: [0.3, 0.4, 0.3],
            rates: [[0, 0.02, 0], [0.01, 0, 0.01], [0, 0.02, 0]]}
transitions:
  - {from: alive, to: dead, intensity: frailty * (0.00022 + 2.7e-6 * 1.124^age)}
instruments:
  fund: {type: asset, asset: fund}
products:
  endowment:
    - {at: maturity, pay: fund}
portfolio:
  - {id: savers, product: endowment, age: 70, term: 15, count: 1000}
simulation: {paths: 200000}
