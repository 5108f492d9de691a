# A night's valuation: guarantees under Hull-White rates, by group, with scenarios.
version: 1
valuation_date: 2025-12-31

market:
  rate: {annual: 0.03}
  short_rate: {process: hull_white, speed: 0.05, volatility: 0.008}
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.18}
correlations:
  - [fund, short_rate, 0.2]

tables:
  mortality:                 # chosen by each policy's column
    by: sex
    tables:
      F: 0.00015 + 1.9e-6 * 1.124^age
      M: 0.00022 + 2.7e-6 * 1.124^age
transitions:
  - {from: active, to: dead, intensity: mortality}
  - {from: active, to: lapsed, intensity: 0.04}

instruments:
  fund: {type: asset, asset: fund}
  bond: {type: zero_bond, maturity: 15}

products:
  return_of_premium:
    - {on_transition: [active, dead], pay: "max(premium - units * fund, 0)"}
    - {at: maturity, pay: "max(premium - units * fund, 0)"}
  ratchet:                   # locks in the fund's highest price on an anniversary
    - {at: maturity, pay: "units * max(peak(fund, locked_in) - fund, 0)"}

portfolio:
  - {id: A1, product: return_of_premium, sex: F, birth_date: 1968-04-12, issue_date: 2021-06-30,
     maturity_date: 2036-06-30, count: 400, units: 520, premium: 50000}
  - {id: A2, product: return_of_premium, sex: M, birth_date: 1959-11-02, issue_date: 2023-12-31,
     maturity_date: 2033-12-31, count: 250, units: 730, premium: 80000}
  - {id: B1, product: ratchet, sex: M, birth_date: 1964-08-23, issue_date: 2022-12-31,
     maturity_date: 2035-12-31, count: 300, units: 600, locked_in: 108}

group_by: [sex]
key_rates: [2, 5, 10, 15]    # for --sensitivities

scenarios:                   # each on the same random numbers
  delta: {market.assets.fund.spot: 101}
  rho: {market.rate.shift: 0.001}
  vega: {market.assets.fund.volatility: 0.19}
  mortality: {transitions.0.intensity: 1.15 * mortality}
  lapse: {transitions.1.intensity: 0.02}

simulation: {paths: 50000}
