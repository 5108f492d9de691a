# Income protection with recovery, where the rate of falling sick is itself uncertain.
version: 1

market: {rate: {annual: 0.04}}

tables:
  # The Standard Sickness-Death model of Dickson, Hardy and Waters.
  onset: 0.0004 + 3.47e-6 * exp(0.138 * age)
  recovery: 3.47e-6 * exp(0.138 * (110 - age))
  mortality: 0.0005 + 7.58e-5 * exp(0.087 * age)

factors:
  morbidity: {process: cir, initial: 1, speed: 0.25, level: 1, volatility: 0.2}

transitions:
  # The first 'from' is where lives start.
  - {from: healthy, to: sick, intensity: onset * morbidity}
  - {from: sick, to: healthy, intensity: recovery}
  - {from: healthy, to: dead, intensity: mortality}
  - {from: sick, to: dead, intensity: 1.4 * mortality}

indices:
  never_sick: {age: 48, intensity: onset * morbidity}

instruments:
  # More sickness costs the book money and lowers this bond's price, so the hedge sells it.
  bond: {type: longevity_bond, index: never_sick, maturity: 17}

products:
  protection:
    - {while_in: sick, pay: income, frequency: 12, timing: arrears}
    # Only the healthy pay.
    - {while_in: healthy, pay: -premium, frequency: 12, timing: advance}

portfolio:
  - {id: at_work, product: protection, age: 48, term: 17, count: 5000, income: 24000, premium: 1300}
  - {id: claiming, product: protection, age: 53, term: 12, count: 120, income: 24000, premium: 1300,
     state: sick}

simulation: {paths: 100000}
