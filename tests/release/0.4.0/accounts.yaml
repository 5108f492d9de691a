version: 1
market:
  rate: {annual: {1: 0.02, 3: 0.025, 5: 0.03}}
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.18, drift: 0.06}
instruments:
  equity: {type: asset, asset: equity}
transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: active, to: lapsed, intensity: 0.04}
products:
  savings:
    accounts:
      account: {initial: account_value, funds: {equity: 0.7}, charge: 0.015}
    payments:
      - {on_transition: [active, dead], pay: "max(premium - account, 0)"}
      - {at: maturity, pay: "max(premium - account, 0)"}
portfolio:
  - {id: young, product: savings, age: 52, duration: 3, term: 4, count: 800, account_value: 56000, premium: 60000}
  - {id: old, product: savings, age: 70, term: 3, count: 1, account_value: 90000, premium: 90000}
group_by: [age]
scenarios:
  mass_lapse: {transitions.1.at_once: 0.4}
  equity: {market.assets.equity.shock: -0.39}
simulation: {paths: 4000, steps_per_year: 2}
