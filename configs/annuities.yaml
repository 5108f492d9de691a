# Pensions of three ages, hedged with one longevity bond.
version: 1

market:
  rate: {annual: 0.03}

tables:
  standard: 0.00022 + 2.7e-6 * 1.124^age

factors:
  # The level falls with time: mortality is expected to improve by 1% a year.
  population: {process: cir, initial: 1, speed: 0.1, level: 0.99^t, volatility: 0.1}
  insured: {process: cir, initial: 0.85, speed: 0.5, level: 0.85 * population, volatility: 0.08}

transitions:
  - {from: alive, to: dead, intensity: standard * insured}

indices:
  survivors: {age: 70, intensity: standard * population}

instruments:
  bond: {type: longevity_bond, index: survivors, maturity: 25}

products:
  level:
    - {while_in: alive, pay: pension, frequency: 12, timing: arrears}
  rising:
    # Rises by 2% on each policy anniversary.
    - {while_in: alive, pay: pension * 1.02^floor(duration), frequency: 12, timing: advance}

portfolio:
  - {id: young, product: rising, age: 65, term: 40, count: 4000, pension: 9000}
  - {id: middle, product: level, age: 72.5, term: 35, count: 3000, pension: 12000}
  - {id: old, product: rising, age: 80, duration: 15, term: 25, count: 1500, pension: 7000}

simulation: {paths: 100000}
