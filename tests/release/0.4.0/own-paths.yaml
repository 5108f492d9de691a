version: 1
market:
  paths: {file: market-paths.csv}
transitions:
  - {from: alive, to: dead, intensity: 0.01}
products:
  endowment:
    - {at: maturity, pay: "max(fund, 100)"}
portfolio:
  - {id: savers, product: endowment, age: 55, term: 2, count: 1000}
