# The error of a maturity guarantee's hedge grows as the root of the time between trades.
#   lifehedge sweep rebalancing.yaml --vary strategies.slower.rebalance=1,2,4,12,24,48 --out rebalancing
version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}
transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
instruments:
  fund: {type: asset, asset: fund}
products:
  guarantee:
    - {at: maturity, pay: "max(110 - fund, 0)"}
portfolio:
  - {id: savers, product: guarantee, age: 60, term: 5, count: 10000}
strategies:
  slower: {rebalance: 4, costs: 0.001}
simulation: {paths: 100000, steps_per_year: 48}
