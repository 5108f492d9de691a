version: 1
claim: {on_death: 100, on_survival: "max(asset, 100)"}
instruments: [asset, pure_endowment]
tree:
  - {id: today, asset: 100}
  - {id: up, parent: today, probability: 0.5, asset: 120}
  - {id: down, parent: today, probability: 0.5, asset: 80}
  - {id: up-boom, parent: up, probability: 0.25, asset: 150, death: [0.06, 0.04]}
  - {id: up-calm, parent: up, probability: 0.5, asset: 120, death: [0.03, 0.05]}
  - {id: up-crash, parent: up, probability: 0.25, asset: 90, death: [0.06, 0.09]}
  - {id: down-boom, parent: down, probability: 0.25, asset: 105, death: [0.1, 0.05]}
  - {id: down-calm, parent: down, probability: 0.5, asset: 80, death: [0.05, 0.06]}
  - {id: down-crash, parent: down, probability: 0.25, asset: 55, death: [0.1, 0.14]}
