# A pension of which 60% passes to a spouse. The table is read at each life's own age.
version: 1

market:
  rate: {annual: 0.03}

tables:
  member: {file: table.xml}
  spouse: {file: table.xml, age: spouse_age}

transitions:
  - {from: both, to: spouse_alone, intensity: member}
  - {from: both, to: member_alone, intensity: spouse}
  - {from: spouse_alone, to: neither, intensity: spouse}
  - {from: member_alone, to: neither, intensity: member}

products:
  pension:
    - {while_in: both, pay: pension, frequency: 12, timing: advance}
    - {while_in: member_alone, pay: pension, frequency: 12, timing: advance}
    - {while_in: spouse_alone, pay: 0.6 * pension, frequency: 12, timing: advance}

portfolio:
  - {id: married, product: pension, age: 78.3, spouse_age: 72.9, term: life, count: 1, pension: 18000}
  - {id: widowed, product: pension, age: 85, spouse_age: 81.5, term: life, count: 1, pension: 14000,
     state: spouse_alone}
