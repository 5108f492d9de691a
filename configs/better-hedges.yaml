# The desk's delta, the variance-optimal hedge and trading with regard to costs, with tail reserves.
version: 1
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2, drift: 0.08}
instruments:
  fund: {type: asset, asset: fund}
transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
products:
  guarantee:
    - {at: maturity, pay: "max(110 - fund, 0)"}
    - {while_in: alive, pay: -0.01 * fund}
portfolio:
  - {id: savers, product: guarantee, age: 60, term: 10, count: 1000}

strategies:
  desk: delta
  optimal: variance_optimal
  eager: {costs: 0.005}
  thrifty: {costs: 0.005, aversion: 0.0002}

deficiency: [0.7, 0.9]

simulation: {paths: 50000}
