# VOQC's order without rotation merging, which the paper uses on the Fourier transforms.
passes:
  0: {run: replace, rules: [not.rules]}
  1: {run: replace, rules: [hadamard.rules]}
  2: {run: propagate, rules: [cancel-single.rules], commute: [commute.rules]}
  3: {run: propagate, rules: [cancel-cx.rules], commute: [commute.rules]}
order: [0, 1, 3, 2, 3, 1, 2]
