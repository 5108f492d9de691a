# Solvency II: the standard formula's life and market stresses, and the loss over one year.
version: 1

market:
  # EIOPA's euro spot rates of 31 December 2024, without the volatility adjustment. For its whole
  # curve, write {curve: EIOPA_RFR_20241231_Term_Structures.xlsx, sheet: RFR_spot_no_VA, column: Euro}.
  rate:
    annual: {1: 0.02236, 2: 0.02093, 3: 0.02093, 5: 0.02142, 7: 0.02198,
             10: 0.02267, 15: 0.02332, 20: 0.02259, 25: 0.02296, 30: 0.02385}
  assets:
    equity: {process: black_scholes, spot: 100, volatility: 0.18, drift: 0.06}
instruments:
  equity: {type: asset, asset: equity}

tables:
  mortality: 0.00022 + 2.7e-6 * 1.124^age
  lapse: if(duration < 5, 0.03, 0.06)
transitions:
  - {from: active, to: dead, intensity: mortality}
  - {from: active, to: lapsed, intensity: lapse * may_lapse}

products:
  savings:                   # the insurer's side: a guarantee of the premium, less its fee
    accounts:
      account: {initial: account_value, funds: {equity: 0.7}, charge: 0.015}
    payments:
      - {on_transition: [active, dead], pay: "max(premium - account, 0)"}
      - {at: maturity, pay: "max(premium - account, 0)"}
      - {while_in: active, pay: -0.015 * account}
  term:
    - {on_transition: [active, dead], pay: sum_assured}
    - {while_in: active, pay: -premium}
  annuity:
    - {while_in: active, pay: income}

portfolio:
  - {id: S1, product: savings, age: 52, duration: 3, term: 12, count: 800, may_lapse: 1,
     account_value: 56000, premium: 50000}
  - {id: T1, product: term, age: 45, duration: 2, term: 18, count: 3000, may_lapse: 1,
     sum_assured: 200000, premium: 520}
  - {id: A1, product: annuity, age: 75, duration: 10, term: 30, count: 150, may_lapse: 0, income: 9000}

# The life stresses apply only to the policies whose provisions rise, so read each one's `loss`. The
# market stresses apply to the whole book, so read their `difference`. Neither has any gain on the
# assets held.
scenarios:
  mortality: {transitions.0.intensity: 1.15 * mortality}
  longevity: {transitions.0.intensity: 0.8 * mortality}
  lapse_up: {transitions.1.intensity: 1.5 * lapse * may_lapse}
  lapse_down: {transitions.1.intensity: "max(0.5 * lapse, lapse - 0.2) * may_lapse"}
  mass_lapse: {transitions.1.at_once: 0.4 * may_lapse}
  # Type 1 equity, without the symmetric adjustment of up to 0.1 either way that EIOPA publishes.
  equity: {market.assets.equity.shock: -0.39}
  # The sheets Spot_NO_VA_shock_UP and Spot_NO_VA_shock_DOWN of the same workbook.
  rates_up:
    market.rate.annual: {1: 0.03801, 2: 0.03558, 3: 0.03433, 5: 0.03320, 7: 0.03275,
                         10: 0.03267, 15: 0.03332, 20: 0.03259, 25: 0.03296, 30: 0.03385}
  rates_down:
    market.rate.annual: {1: 0.00559, 2: 0.00733, 3: 0.00921, 5: 0.01157, 7: 0.01341,
                         10: 0.01564, 15: 0.01702, 20: 0.01604, 25: 0.01645, 30: 0.01724}

horizon: 1

simulation: {paths: 50000}
