# Indexed annuities that credit a year's gain up to a cap, behind a buffer, or as a monthly sum.
version: 1

market:
  rate: 0.04
  assets:
    index: {process: black_scholes, spot: 5000, volatility: "if(t < 2, 0.2, 0.17)", dividend: 0.015}
instruments:
  index: {type: asset, asset: index}

transitions:
  - {from: active, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}
  - {from: active, to: lapsed, intensity: 0.04}

products:
  # The year's gain, from 0 up to the cap. `last` is the index on the last anniversary.
  capped: &capped
    variables: {balance: premium, last: index}
    define: {gain: index / last - 1}
    events:
      - {frequency: 1, do: [balance: "balance * (1 + min(max(gain, 0), cap))", last: index]}
    payments: &benefits
      - {on_transition: [active, dead], pay: balance, name: deaths}
      - {on_transition: [active, lapsed], pay: "balance * (1 - max(0.07 - 0.01 * floor(duration), 0))", name: surrenders}
      - {at: maturity, pay: balance, name: maturities}

  # A higher cap, and the policyholder bears any loss beyond the first 10%.
  buffered:
    <<: *capped
    events:
      - frequency: 1
        do:
          - balance: balance * (1 + min(max(gain, 0), cap) + min(gain + 0.1, 0))
          - last: index

  # The sum of twelve monthly gains, each capped, if that is positive.
  monthly_sum:
    variables: {balance: premium, last: index, sum: 0}
    events:
      - {frequency: 12, do: [sum: "sum + min(index / last - 1, cap)", last: index]}
      - {frequency: 1, do: [balance: "balance * (1 + max(sum, 0))", sum: 0]}
    payments: *benefits

portfolio:
  - {id: C1, product: capped, age: 62, term: 7, count: 500, premium: 100000, cap: 0.08}
  - {id: B1, product: buffered, age: 58, term: 6, count: 300, premium: 120000, cap: 0.15}
  - {id: M1, product: monthly_sum, age: 65, term: 7, count: 200, premium: 80000, cap: 0.025}

simulation: {paths: 20000}
