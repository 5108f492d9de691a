# A put removes the risk of the variance, which grows with the variance's own volatility.
#   lifehedge sweep vega-hedge.yaml --vary market.assets.fund.variance.volatility=0.1,0.3,0.5,0.7 --out vega-hedge
version: 1

market:
  rate: 0.03
  assets:
    fund:
      process: heston
      spot: 100
      drift: 0.06
      variance: {initial: 0.04, speed: 1, level: 0.04, volatility: 0.5, correlation: -0.6}

instruments:
  fund: {type: asset, asset: fund}
  put: {type: put, asset: fund, strike: 90, maturity: 7}

transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}

products:
  guarantee:
    - {at: maturity, pay: "max(105 - fund, 0)"}

portfolio:
  - {id: savers, product: guarantee, age: 55, term: 5, count: 10000}

strategies:
  fund_only: {instruments: [fund]}

simulation: {paths: 100000}
