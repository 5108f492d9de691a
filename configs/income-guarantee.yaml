# A guaranteed income for life, valued at the interest rates of the day when it is taken.
version: 1

market:
  rate: {annual: {1: 0.025, 10: 0.03, 60: 0.032}}
  short_rate: {process: hull_white, speed: 0.05, volatility: 0.008}
  assets:
    equity: {process: black_scholes, spot: 100, volatility: "if(t < 3, 0.2, 0.16)"}
    bonds: {process: bond_fund, spot: 100, duration: 6}
correlations:
  - [equity, short_rate, 0.1]
instruments:
  equity: {type: asset, asset: equity}
  long_bond: {type: zero_bond, maturity: 25}

tables:
  life: 0.00022 + 2.7e-6 * 1.124^age
transitions:
  - {from: active, to: dead, intensity: life}

products:
  income:
    accounts:
      account: {initial: premium, funds: {equity: 0.6, bonds: 0.4}, charge: 0.015}
    variables: {base: account}
    define:
      # The base buys an annuity at a guaranteed 3%, which is worth its price in the market.
      income: base / annuity(life, 0.03)
      worth: income * annuity(life)
    events:
      - {frequency: 1, do: [base: 1.02 * base]}
    payments:
      - {at: maturity, pay: "max(worth - account, 0)", name: claims}
      - {while_in: active, pay: -0.008 * account, name: fees}

portfolio:
  - {id: G1, product: income, age: 55, term: 10, count: 1000, premium: 100000}

simulation: {paths: 20000}
