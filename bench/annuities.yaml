# Variable annuities with withdrawals, a ratchet and dynamic lapse. annuities.py makes the file.
version: 1
market:
  rate: 0.03
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.2}
    bonds: {process: black_scholes, spot: 100, volatility: 0.06}
correlations: [[equity, bonds, 0.2]]
instruments:
  equity: {type: asset, asset: equity}
  bonds: {type: asset, asset: bonds}
transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: active, to: lapsed, intensity: "0.05 * min(max(account / base, 0.2), 1.5)"}
products:
  annuity:
    accounts:
      account: {initial: account_value, funds: {equity: mix, bonds: 1 - mix}, charge: 0.015}
    variables: {base: benefit_base}
    events:
      - frequency: 1
        do:
          - base: max(base, account)
          - pay: max(rate_drawn * base - account, 0)
          - account: max(account - rate_drawn * base, 0)
    payments: [{on_transition: [active, dead], pay: "max(base - account, 0)"}]
portfolio: {file: book.csv, product: annuity}
