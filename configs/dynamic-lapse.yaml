# A unit-linked guarantee on a fund with a skew, where people lapse less as the guarantee bites.
version: 1

market:
  rate: 0.025
  assets:
    # The volatility rises as the fund falls. It could also come from a file: {file: surface.csv}
    fund:
      process: local_volatility
      spot: 100
      dividend: 0.015            # the insurer's charge
      volatility: min(0.18 * (fund / 100)^-0.35, 0.6)

tables:
  mortality: 0.00022 + 2.7e-6 * 1.124^age

transitions:
  - {from: in_force, to: dead, intensity: mortality}
  # An intensity may use assets and the model point's columns.
  - from: in_force
    to: lapsed
    intensity: base_lapse * min(max((fund / guarantee)^2, 0.25), 2)

instruments:
  fund: {type: asset, asset: fund}

products:
  # The insurer's side only: it tops the units up to the guarantee, and takes its charge.
  guarantee:
    - {at: maturity, pay: "units * max(guarantee - fund, 0)"}
    - {on_transition: [in_force, dead], pay: "units * max(guarantee - fund, 0)"}
    - {while_in: in_force, pay: -0.015 * units * fund}

portfolio:
  - {id: direct, product: guarantee, age: 55, term: 10, count: 4000, units: 500, guarantee: 100,
     base_lapse: 0.04}
  - {id: brokers, product: guarantee, age: 60, term: 8, count: 2500, units: 800, guarantee: 110,
     base_lapse: 0.08}

simulation: {paths: 100000}
