# Every construct that format 3 adds to schedules.
format: 3
passes:
  named: {run: replace, rules: [everything.rules], lower: false}
  moved: {run: propagate, rules: [named.rules], commute: [named-commute.rules], lower: true}
  swaps: {run: absorb-swaps}
  fold:  {run: fold-rotations}
  t:     {run: reduce-t, steps: 100000, steps-per-gate: 10, share: 0.5, always: true}
  route: {run: route, coupling: device.yaml, trials: 2}
order: [named, moved, swaps, fold, t, route]
