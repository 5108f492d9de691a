# Death and maturity guarantees on a fund that pays charges, with lapses and a Gaussian factor.
version: 1

market:
  rate: 0.025
  assets:
    equities: {process: black_scholes, spot: 1, volatility: 0.18, dividend: 0.015}

tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age

factors:
  shock: {process: ou, initial: 1, speed: 0.3, level: 1, volatility: 0.08}

transitions:
  - {from: in_force, to: dead, intensity: standard * shock}
  - {from: in_force, to: lapsed, intensity: "if(duration < 5, 0.06, 0.03)"}

instruments:
  equities: {type: asset, asset: equities}

products:
  # Only the insurer's part: it tops the account up to the guarantee, and earns a fee on it.
  guarantee:
    - {on_transition: [in_force, dead], pay: "max(floor_amount - account * equities, 0)"}
    - {at: maturity, pay: "max(floor_amount - account * equities, 0)"}
    - {while_in: in_force, pay: -0.015 * account * equities}

portfolio:
  - {id: new, product: guarantee, age: 50, term: 15, count: 3000, account: 40000, floor_amount: 40000}
  - {id: seasoned, product: guarantee, age: 61.5, duration: 6.5, term: 8.5, count: 1200,
     account: 65000, floor_amount: 50000}

simulation: {paths: 200000}
