# Search for a given time, on all cores. `--time SECONDS` overrides the time below.
time: 10
passes:
  not:       {run: replace, rules: [not.rules]}
  hadamard:  {run: replace, rules: [hadamard.rules]}
  single:    {run: propagate, rules: [cancel-single.rules], commute: [commute.rules]}
  cx:        {run: propagate, rules: [cancel-cx.rules], commute: [commute.rules]}
  merge:     {run: merge-rotations}
  toffolis:  {run: cancel-toffolis}
  classical: {run: propagate-classical}
  measured:  {run: drop-before-measure}
  paulis:    {run: merge-paulis}
  walk:
    run: walk
    share: 0.98
    rules: [cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules,
            pauli.rules, parity.rules, cz.rules]
order:
  - best:
      - [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single]
      - [classical, toffolis, single, merge, measured, cx, single, walk, measured, single, cx]
