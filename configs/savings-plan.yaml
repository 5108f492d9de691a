# A savings plan: monthly premiums buy units, and what was paid in is guaranteed at maturity.
version: 1

market:
  rate: 0.025
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.16}
instruments:
  fund: {type: asset, asset: fund}

transitions:
  - {from: saving, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: saving, to: surrendered, intensity: 0.04}

products:
  savings:
    accounts:
      units: {initial: fund_value, funds: {fund: 0.8}, charge: 0.01}   # the rest is in cash
    variables:
      paid_in: premiums_so_far
    events:
      - frequency: 12
        timing: advance
        do:
          - units: units + 0.97 * premium
          - paid_in: paid_in + premium
          - pay: -0.03 * premium                                       # the insurer's share
    payments:
      - {at: maturity, pay: "max(paid_in - units, 0)"}
      - {on_transition: [saving, dead], pay: "max(paid_in - units, 0)"}
      - {while_in: saving, pay: -0.004 * units}

portfolio:
  - {id: new, product: savings, age: 40, term: 20, count: 5000, premium: 150, fund_value: 0,
     premiums_so_far: 0}
  - {id: older, product: savings, age: 52.5, duration: 8, term: 7, count: 3000, premium: 200,
     fund_value: 21500, premiums_so_far: 19200}

simulation: {paths: 50000}
