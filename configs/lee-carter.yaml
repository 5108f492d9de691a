# Annuities under the Lee-Carter model, hedged with a longevity bond.
# `calibrate lee-carter --ages 55-89` fitted it to the deaths of men in England and Wales from 1961
# to 2011, which are the Human Mortality Database's (mortality.org).
version: 1

tables:
  a:
    first_age: 55
    values: [-4.718535, -4.609689, -4.501891, -4.396285, -4.294728, -4.189182,
             -4.090404, -3.983787, -3.885756, -3.777197, -3.682852, -3.593522,
             -3.484496, -3.391769, -3.294125, -3.202403, -3.109968, -3.004763,
             -2.909818, -2.812509, -2.726216, -2.62885, -2.545096, -2.453864,
             -2.358647, -2.264635, -2.183113, -2.081252, -1.99295, -1.897312,
             -1.813876, -1.721018, -1.637727, -1.556403, -1.468265]
  b:
    first_age: 55
    values: [0.03211667, 0.03286525, 0.03355749, 0.03456619, 0.03519025, 0.03429502,
             0.03414479, 0.03493894, 0.03490851, 0.03524192, 0.03506008, 0.03363984,
             0.03430408, 0.03357474, 0.03341584, 0.03258564, 0.03102719, 0.03152022,
             0.03121125, 0.03040351, 0.02936147, 0.02841137, 0.0270312, 0.02632244,
             0.02508783, 0.02395273, 0.02226279, 0.02213312, 0.0210349, 0.02031571,
             0.01878802, 0.01843253, 0.01729524, 0.01614244, 0.0148608]

# Today is the start of 2012.
factors:
  kappa: {process: random_walk, initial: -22.08985, drift: -0.6636039, volatility: 0.8612597}

transitions:
  - {from: alive, to: dead, intensity: exp(a + b * kappa)}

market: {rate: 0.03}

indices:
  survivors: {age: 65, intensity: exp(a + b * kappa)}

instruments:
  bond: {type: longevity_bond, index: survivors, maturity: 24}

products:
  annuity:
    - {while_in: alive, pay: 1}

portfolio:
  - {id: annuitants, product: annuity, age: 65, term: 24, count: 10000}
