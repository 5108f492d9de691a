# Term insurance with monthly premiums, where the factors are themselves the intensities.
version: 1

market: {rate: 0.02}

factors:
  # The form of Biagini, Rheinländer and Schreiber: the population's intensity reverts to a table,
  # here Gompertz and Makeham's at age 50 + t, and that of the insured to the population's.
  population:
    process: cir
    initial: 0.0065
    speed: 0.3
    level: 0.0005 + 7.6e-5 * 1.091^(50 + t)
    volatility: 0.02
  insured: {process: cir, initial: 0.005, speed: 0.6, level: population, volatility: 0.01}

transitions:
  - {from: alive, to: dead, intensity: insured}

indices:
  survivors: {intensity: population}

instruments:
  # Deaths cost this book money and lower the bond's price, so the hedge sells it.
  bond: {type: longevity_bond, index: survivors, maturity: 15}

products:
  cover:
    - {on_transition: [alive, dead], pay: sum_assured}
    # Premiums are negative, and like all running payments are stated for a year.
    - {while_in: alive, pay: -premium, frequency: 12, timing: advance}

portfolio:
  - {id: families, product: cover, age: 50, term: 15, count: 20000, sum_assured: 100000, premium: 1100}

simulation: {paths: 200000}
