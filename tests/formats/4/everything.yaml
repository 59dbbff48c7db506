# Every construct that format 4 added to schedules.
format: 4
passes:
  fold:  {run: fold-rotations}
  depth: {run: order-for-depth}
  fit:   {run: route, effort: 500}
parts:
  fold: [fold, use: tidy]
  tidy: [depth]
order:
  - use: fold
  - best: [[use: tidy], [fold]]
routed: [fit, use: tidy]
