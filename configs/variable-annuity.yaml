# Variable annuities with guaranteed death, accumulation, income and lifetime withdrawal benefits.
version: 1

market:
  rate: 0.03
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.18, dividend: 0.02}
    bonds: {process: black_scholes, spot: 100, volatility: 0.05}
correlations:
  - [equity, bonds, 0.1]
instruments:
  equity: {type: asset, asset: equity}
  bonds: {type: asset, asset: bonds}

transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  # Dynamic lapse: people stay while the guarantee is worth more than the account.
  - {from: active, to: lapsed, intensity: "0.05 * min(max(account / base, 0.2), 1.5)"}

# Each product is the insurer's side only: what it adds to the account, less its fee for that.
products:
  # On death, at least the highest value that the account had on an anniversary.
  death:
    accounts: &account
      account: {initial: account_value, funds: {equity: in_equity, bonds: 1 - in_equity}, charge: 0.015}
    variables: &base
      base: benefit_base
    events:
      - frequency: 1
        do:
          - base: max(base, account)
    payments:
      - {on_transition: [active, dead], pay: "max(base - account, 0)"}
      - {while_in: active, pay: -0.003 * account}

  # At maturity, at least a base that rolls up at 2% a year.
  accumulation:
    accounts: *account
    variables: *base
    events:
      - frequency: 1
        do:
          - base: 1.02 * base
    payments:
      - {at: maturity, pay: "max(base - account, 0)"}
      - {while_in: active, pay: -0.008 * account}

  # At maturity, the right to an income of 5% of a base that rolls up and ratchets. The income is
  # worth 15 years' purchase.
  income:
    accounts: *account
    variables: *base
    events:
      - frequency: 1
        do:
          - base: max(1.04 * base, account)
    payments:
      - {at: maturity, pay: "max(0.05 * 15 * base - account, 0)"}
      - {while_in: active, pay: -0.008 * account}

  # From the fifth anniversary, 5% of the base each year for life, even from an empty account.
  withdrawal:
    accounts: *account
    variables: *base
    events:
      - frequency: 1
        do:
          - base: max(base, account)
      - frequency: 1
        timing: advance
        start: 5
        do:
          - withdrawal: 0.05 * base
          - pay: max(withdrawal - account, 0)
          - account: max(account - withdrawal, 0)
    payments:
      - {while_in: active, pay: -0.01 * account}

portfolio:
  - {id: D1, product: death, age: 68.4, duration: 3.25, term: 20, count: 400,
     account_value: 92000, benefit_base: 100000, in_equity: 0.8}
  - {id: A1, product: accumulation, age: 55.1, duration: 2.5, term: 7.5, count: 600,
     account_value: 51000, benefit_base: 52000, in_equity: 0.6}
  - {id: I1, product: income, age: 57.9, duration: 1.75, term: 8.25, count: 300,
     account_value: 78000, benefit_base: 83000, in_equity: 0.7}
  - {id: W1, product: withdrawal, age: 66.2, duration: 4.5, term: 40, count: 500,
     account_value: 140000, benefit_base: 150000, in_equity: 0.6}

simulation: {paths: 20000}
