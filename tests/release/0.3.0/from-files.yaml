version: 1
market:
  rate: {curve: curve.csv, column: EUR}
tables:
  makeham: {file: table.xml}
factors:
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
transitions:
  - {from: alive, to: dead, intensity: makeham * population}
indices:
  survivors: {age: 80, intensity: makeham * population}
instruments:
  bond: {type: longevity_bond, index: survivors, maturity: 15}
products:
  pension:
    - {while_in: alive, pay: pension, frequency: 12, timing: arrears}
portfolio:
  file: model-points.csv
  product: pension
  columns: {id: policy, count: lives, term: 3, pension: 12 * monthly_pension}
simulation: {paths: 2000, steps_per_year: 2}
