version: 1
valuation_date: 2025-12-31
market:
  rate: {annual: 0.03}
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.18}
transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
products:
  guarantee:
    - {at: maturity, pay: "max(premium - units * fund, 0)"}
  death_benefit:
    - {on_transition: [active, dead], pay: premium}
portfolio:
  - {id: leap, product: guarantee, birth_date: 1968-04-12, issue_date: 2020-02-29,
     maturity_date: 2029-02-28, count: 400, units: 520, premium: 50000}
  - {id: month_end, product: death_benefit, birth_date: 1959-11-02, issue_date: 2023-08-31,
     maturity_date: 2028-08-31, count: 250, premium: 80000}
key_rates: [2, 5]
scenarios:
  longevity: {transitions.0.intensity: 0.8 * (0.00022 + 2.7e-6 * 1.124^age)}
simulation: {paths: 4000, steps_per_year: 2}
