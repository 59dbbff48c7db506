# VOQC's order of passes, with equality saturation in place of the greedy engines.
passes:
  0: {run: saturate, rules: [not.rules], gates: 3, grow: true, push: x}
  1: {run: saturate, rules: [hadamard.rules], commute: [commute.rules], gates: 12}
  2: {run: saturate, rules: [cancel-single.rules], commute: [commute.rules], gates: 16}
  3: {run: saturate, rules: [cancel-cx.rules], commute: [commute.rules], gates: 20, qubits: 3}
  4: {run: merge-rotations}
order: [0, 1, 3, 2, 3, 1, 2, 4, 3, 2]
