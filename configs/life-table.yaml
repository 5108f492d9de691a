# Textbook values on the Standard Ultimate Life Table at 5%: exact, with no paths.
version: 1

market:
  rate: {annual: 0.05}

transitions:
  - {from: alive, to: dead, intensity: 0.00022 + 2.7e-6 * 1.124^age}

products:
  annuity_due:
    - {while_in: alive, pay: 1, frequency: 1, timing: advance}
  insurance:
    - {on_transition: [alive, dead], pay: 1, timing: year_end}
  pure_endowment:
    - {at: maturity, pay: 1}

portfolio:
  # Dickson, Hardy and Waters print 13.5498, 0.35477 and 0.55305.
  - {id: annuity, product: annuity_due, age: 65, term: life, count: 1}
  - {id: insurance, product: insurance, age: 65, term: life, count: 1}
  - {id: endowment, product: pure_endowment, age: 65, term: 10, count: 1}
