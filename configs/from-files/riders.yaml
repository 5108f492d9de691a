# Variable annuities in four funds, with eight riders. The book is made up.
version: 1
valuation_date: 2025-12-31

market:
  rate: 0.03
  assets:
    home: {process: black_scholes, spot: 100, volatility: 0.16}
    abroad: {process: black_scholes, spot: 100, volatility: 0.19}
    credit: {process: black_scholes, spot: 100, volatility: 0.05}
correlations: [[home, abroad, 0.7], [home, credit, 0.2], [abroad, credit, 0.15]]
instruments:
  home: {type: asset, asset: home}
  abroad: {type: asset, asset: abroad}
  credit: {type: asset, asset: credit}

transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: active, to: lapsed, intensity: "0.04 * min(max(account / base, 0.25), 1.5)"}

products:
  death: &common
    accounts:
      account:
        parts:
          in_home: {initial: home_value, funds: {home: 1}, charge: 0.006}
          in_abroad: {initial: abroad_value, funds: {abroad: 1}, charge: 0.009}
          in_balanced: {initial: balanced_value, funds: {home: 0.4, abroad: 0.2, credit: 0.4}, charge: 0.007}
          in_money: {initial: money_value, charge: 0.002}
    variables: {base: benefit_base}
    define: {shortfall: "max(base - account, 0)"}
    events:
      - &fees {frequency: 1, name: fees, do: [pay: -fee * account, account: (0.99 - fee) * account]}
    payments:
      - &death {on_transition: [active, dead], pay: shortfall, name: claims}
  death_roll_up:
    <<: *common
    events: [*fees, &roll_up {frequency: 1, end: 15, do: [base: 1.04 * base]}]
  death_ratchet:
    <<: *common
    events: [*fees, &ratchet {frequency: 1, do: [base: "max(base, account)"]}]
  maturity:
    <<: *common
    payments: [&maturity {at: maturity, pay: shortfall, name: claims}]
  maturity_roll_up: {<<: *common, events: [*fees, *roll_up], payments: [*maturity]}
  combined: {<<: *common, events: [*fees, *ratchet], payments: [*death, *maturity]}
  accumulation:
    <<: *common
    events:
      - *fees
      - {every: 10, name: claims, do: [pay: shortfall, base: "max(base, account)", account: base]}
    payments: [*maturity]
  withdrawal:
    <<: *common
    events:
      - *fees
      - *ratchet
      - frequency: 1
        name: claims
        do:
          - pay: max(0.05 * base - account, 0)
          - account: max(account - 0.05 * base, 0)
    payments: [*death]

portfolio:
  file: riders.csv
  columns: {count: 1}

simulation: {paths: 4000}
