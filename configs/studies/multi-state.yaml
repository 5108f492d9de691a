# Figures 2 and 3 of Biagini, Groll and Widenmann, by Kolmogorov's equations and by their own formulas.
# Benefits are positive here, and premiums negative.
#   lifehedge sweep multi-state.yaml --vary portfolio.0.benefit=0,10,20,40 --vary market.rate=0.01,0.1,0.3 --vary method=regression,single-jump --out figure-2
#   lifehedge sweep multi-state.yaml --vary portfolio.0.term=0.25,0.5,1,2,4 --vary portfolio.0.benefit=0,10,40 --vary method=regression,single-jump --out figure-3
version: 1
market: {rate: 0.1}
factors:
  # A negative speed with a level of 0 makes each grow.
  first: {process: ou, initial: 0.1, speed: -0.07, level: 0, volatility: 0.0003}
  second: {process: ou, initial: 0.1, speed: -0.11, level: 0, volatility: 0.0007}
  third: {process: ou, initial: 0.1, speed: -0.09, level: 0, volatility: 0.0005}
tables:
  strain: first + second + third
transitions:
  - {from: healthy, to: sick, intensity: 1 + 3 * strain}
  - {from: sick, to: healthy, intensity: 1 + 3 * strain}
  - {from: healthy, to: dead, intensity: 0.1 + strain}
  - {from: sick, to: dead, intensity: 0.2 + 2 * strain}
products:
  cover:
    - {while_in: healthy, pay: -12}
    - {while_in: sick, pay: 12}
    - {on_transition: [healthy, dead], pay: benefit}
    - {on_transition: [sick, dead], pay: benefit}
portfolio:
  - {id: worker, product: cover, age: 40, term: 1, count: 1, benefit: 10}
simulation: {paths: 2000, steps_per_year: 48}
