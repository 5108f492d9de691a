# A guarantee's hedge, followed on one history of its fund. The history is made up, with a crash.
version: 1
valuation_date: 2010-01-01
market:
  rate: 0.03
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.18}
instruments:
  fund: {type: asset, asset: fund}
transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
products:
  guarantee:
    - {at: maturity, pay: "max(120 - fund, 0)"}
portfolio:
  - {id: savers, product: guarantee, age: 55, term: 10, count: 1000}

strategies:
  unhedged: none
  quarterly: {rebalance: 4, costs: 0.001}

replay_under:
  market.paths: {file: index.csv, columns: {time: date, fund: level}}

simulation: {paths: 20000}
