version: 1
market:
  rate: {curve: curve.csv, column: EUR}
  assets:
    fund: {process: local_volatility, spot: 100, volatility: {file: surface.csv}}
transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
instruments:
  fund: {type: asset, asset: fund}
products:
  guarantee:
    - {at: maturity, pay: "max(100 - fund, 0)"}
portfolio:
  - {id: savers, product: guarantee, age: 55, term: 3, count: 1000}
simulation: {paths: 4000, steps_per_year: 4}
