# Unit-linked policies, each with its own guarantees on death and at maturity. book.py makes the file.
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
  savings:
    - {on_transition: [alive, dead], pay: "max(death_guarantee - units * fund, 0)"}
    - {at: maturity, pay: "max(maturity_guarantee - units * fund, 0)"}
portfolio: {file: book.csv, product: savings, columns: {count: 1}}
simulation: {paths: 10000}
