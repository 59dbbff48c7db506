# VOQC's order of passes, which is that of Nam et al.'s light optimizer.
passes:
  0: {run: replace, rules: [not.rules]}
  1: {run: replace, rules: [hadamard.rules]}
  2: {run: propagate, rules: [cancel-single.rules], commute: [commute.rules]}
  3: {run: propagate, rules: [cancel-cx.rules], commute: [commute.rules]}
  4: {run: merge-rotations}
order: [0, 1, 3, 2, 3, 1, 2, 4, 3, 2]
