# Mortality that switches unseen and is learnt from deaths, on a fund that drifts and jumps.
version: 1

market:
  rate: 0.03
  assets:
    # The drift is the real-world expected return. A crash takes about a quarter off the fund.
    fund:
      process: merton
      spot: 100
      drift: 0.05
      volatility: 0.14
      jumps: {rate: 0.2, mean: -0.3, volatility: 0.1}

tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age

factors:
  frailty:
    process: regime
    observed: false             # the hedger sees only deaths
    values: [0.75, 1, 1.3]      # multiples of the table
    prior: [0.25, 0.5, 0.25]    # when the experience began
    rates:                      # of switching, a year: from the row to the column
      - [0, 0.05, 0]
      - [0.03, 0, 0.03]
      - [0, 0.05, 0]

transitions:
  - {from: alive, to: dead, intensity: standard * frailty}

# The last four years' deaths, of 2,000 lives who were 64 when they began.
experience: {lives: 2000, age: 64, deaths: [9, 12, 10, 14]}

instruments:
  fund: {type: asset, asset: fund}

products:
  endowment:
    - {at: maturity, pay: "max(fund, 100)"}

portfolio:
  - {id: savers, product: endowment, age: 68, term: 12, count: 1955}

simulation: {paths: 200000, steps_per_year: 12, seed: 1}
