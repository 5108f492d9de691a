version: 1
market: {rate: {annual: 0.04}}
tables:
  onset: 0.0004 + 3.47e-6 * exp(0.138 * age)
  recovery: 3.47e-6 * exp(0.138 * (110 - age))
  mortality: 0.0005 + 7.58e-5 * exp(0.087 * age)
factors:
  morbidity: {process: cir, initial: 1, speed: 0.25, level: 1, volatility: 0.2}
transitions:
  - {from: healthy, to: sick, intensity: onset * morbidity}
  - {from: sick, to: healthy, intensity: recovery}
  - {from: healthy, to: dead, intensity: mortality}
  - {from: sick, to: dead, intensity: 1.4 * mortality}
indices:
  never_sick: {age: 48, intensity: onset * morbidity}
instruments:
  bond: {type: longevity_bond, index: never_sick, maturity: 17}
products:
  protection:
    - {while_in: sick, pay: income, frequency: 12, timing: arrears}
    - {while_in: healthy, pay: -premium, frequency: 12, timing: advance}
portfolio:
  - {id: at_work, product: protection, age: 48, term: 3, count: 5000, income: 24000, premium: 1300}
  - {id: claiming, product: protection, age: 53, term: 3, count: 120, income: 24000, premium: 1300,
     state: sick}
simulation: {paths: 4000, steps_per_year: 4}
