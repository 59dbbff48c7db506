# Every key of a schedule in format 1. Later releases must read this file unchanged.
format: 1
time: 1
weights: {h: 1, x: 1, rz: 1, t: 1, cx: 2.5}
passes:
  1: {run: replace, rules: everything.rules}
  2: {run: propagate, rules: [everything.rules], commute: [commute.rules]}
  3: {run: saturate, rules: [everything.rules], commute: [], qubits: 3, gates: 10, nodes: 500,
      iterations: 5, seconds: 1, share: 0.5, grow: false, push: x}
  4: {run: walk, rules: [everything.rules], steps: 100, steps-per-gate: 1, share: 0.1, window: 50,
      temperature: [0.2, 0.1], float: true}
  a: {run: lower}
  b: {run: cancel-toffolis}
  c: {run: merge-rotations}
  d: {run: merge-paulis, gates: 100}
  e: {run: float-rotations}
  f: {run: choose-toffolis}
  g: {run: drop-before-measure}
  h: {run: propagate-classical}
  r: {run: route, coupling: {edges: [[0, 1]], directed: false, qubits: 2}, layout: [0, 1],
      method: lookahead, trials: 2}
order: [b, h, a, [1, 2], {repeat: [3]}, {best: [[4], [c, d]]}, e, f, g]
routed: [r, 1]
