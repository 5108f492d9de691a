# Payment protection on a loan: four states, instalments, a balloon payment and a premium waiver.
# The contract is example 4 of Biagini, Groll and Widenmann. The figures are made up.
version: 1

market: {rate: 0.03}

tables:
  mortality: 0.00022 + 2.7e-6 * 1.124^age

factors:
  # In a recession more lose their work, and fewer find it again.
  recession: {process: cir, initial: 1, speed: 0.4, level: 1, volatility: 0.35}

transitions:
  - {from: working, to: disabled, intensity: 0.012}
  - {from: working, to: unemployed, intensity: 0.04 * recession}
  - {from: working, to: dead, intensity: mortality}
  - {from: disabled, to: working, intensity: 0.5}
  - {from: disabled, to: dead, intensity: 3 * mortality}
  - {from: unemployed, to: working, intensity: 2.4 / (1 + recession)}
  - {from: unemployed, to: disabled, intensity: 0.015}
  - {from: unemployed, to: dead, intensity: 1.2 * mortality}

indices:
  employment: {intensity: 0.04 * recession}

instruments:
  bond: {type: longevity_bond, index: employment, maturity: 5}

products:
  ppi:
    # In each insured state the insurer takes over the instalments, after a death too.
    - {while_in: disabled, pay: 12 * instalment, frequency: 12, timing: arrears}
    - {while_in: unemployed, pay: 12 * instalment, frequency: 12, timing: arrears}
    - {while_in: dead, pay: 12 * instalment, frequency: 12, timing: arrears}
    - {at: maturity, in_state: disabled, pay: balloon}
    - {at: maturity, in_state: unemployed, pay: balloon}
    - {at: maturity, in_state: dead, pay: balloon}
    # Premiums are waived in all of them.
    - {while_in: working, pay: -12 * premium, frequency: 12, timing: advance}

portfolio:
  - {id: car_loans, product: ppi, age: 42, term: 5, count: 8000, instalment: 350, balloon: 6000,
     premium: 24}

simulation: {paths: 100000}
