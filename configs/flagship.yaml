# A guaranteed unit-linked endowment, hedged with its fund and a longevity bond.
version: 1

market:
  rate: 0.03                    # compounded continuously
  assets:
    fund: {process: black_scholes, spot: 100, volatility: 0.2}

tables:
  # Makeham's law, with the parameters of the Standard Ultimate Life Table.
  standard: 0.00022 + 2.7e-6 * 1.124^age

factors:
  # Multiples of the table. The insured follow the population, but only the population is traded:
  # the gap between them is the basis risk.
  population: {process: cir, initial: 1, speed: 0.1, level: 1, volatility: 0.12}
  insured: {process: cir, initial: 0.9, speed: 0.5, level: population, volatility: 0.15}

transitions:
  - {from: alive, to: dead, intensity: standard * insured}

indices:
  survivors: {age: 65, intensity: standard * population}

instruments:
  fund: {type: asset, asset: fund}
  bond: {type: longevity_bond, index: survivors, maturity: 20}   # pays the index at maturity

products:
  endowment:
    # Inside braces, an expression with a comma needs quotes.
    - {at: maturity, pay: "max(fund, guarantee)"}

portfolio:
  # Any further key, here the guarantee, is a column that expressions can use.
  - {id: savers, product: endowment, age: 65, term: 20, count: 10000, guarantee: 100}

simulation: {paths: 1000000, steps_per_year: 12, seed: 1}
