version: 1
market:
  rate: 0.03
  assets:
    fund:
      process: heston
      spot: 100
      drift: 0.06
      variance: {initial: 0.04, speed: 1, level: 0.04, volatility: 0.3, correlation: -0.6}
instruments:
  fund: {type: asset, asset: fund}
  put: {type: put, asset: fund, strike: 90, maturity: 3}
transitions:
  - {from: alive, to: dead, intensity: 0.01}
products:
  guarantee:
    - {at: maturity, pay: "max(105 - fund, 0)"}
portfolio:
  - {id: savers, product: guarantee, age: 55, term: 2, count: 1000}
horizon: 1
simulation: {paths: 8000, steps_per_year: 2, nested_paths: 1000}
