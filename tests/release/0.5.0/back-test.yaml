version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2, drift: 0.07}
instruments:
  fund: {type: asset, asset: fund}
transitions:
  - {from: alive, to: dead, intensity: 0.01}
products:
  guarantee:
    - {at: maturity, pay: "max(110 - fund, 0)"}
portfolio:
  - {id: savers, product: guarantee, age: 55, term: 2, count: 1000}
strategies:
  desk: delta
  optimal: variance_optimal
  thrifty: {costs: 0.005, aversion: 0.0002}
deficiency: [0.7]
replay_under:
  market.paths: {file: paths.csv}
simulation: {paths: 2000, steps_per_year: 2}
