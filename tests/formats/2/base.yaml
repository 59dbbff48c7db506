format: 2
passes:
  single: {run: propagate, rules: [cancel-single.rules], commute: [commute.rules]}
  walk: {run: walk, rules: [cancel-single.rules, cancel-cx.rules]}
  network: {run: resynthesize, steps: 1000}
order: [single]
