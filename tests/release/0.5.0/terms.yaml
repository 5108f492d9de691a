version: 1
market:
  rate: 0.03
  short_rate: {process: hull_white, speed: 0.05, volatility: 0.008}
  assets:
    equity: {process: black_scholes, spot: 100, volatility: "if(t < 1, 0.2, 0.16)"}
    bonds: {process: bond_fund, spot: 100, duration: 6}
tables:
  life: 0.00022 + 2.7e-6 * 1.124^age
transitions:
  - {from: active, to: dead, intensity: life}
products:
  income:
    accounts:
      account:
        parts:
          in_equity: {initial: 60, funds: {equity: 1}, charge: 0.01}
          in_bonds: {initial: 40, funds: {bonds: 1}}
    variables: {base: account}
    define: {worth: "base * annuity(life) / annuity(life, 0.03)"}
    events:
      - {every: 2, name: fees, do: [pay: -0.01 * account, account: 0.99 * account]}
    payments:
      - {at: maturity, pay: "max(worth - account, 0) + bond(5) * normal(equity / 100 - 1)", name: claims}
portfolio:
  - {id: G1, product: income, age: 62, term: 3, count: 100}
simulation: {paths: 600, steps_per_year: 2}
