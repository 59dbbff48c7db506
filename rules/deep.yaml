# A walk over the equations for a given time, on all cores. `--time SECONDS` overrides `time`.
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
  choose:    {run: choose-toffolis}
  float:     {run: float-rotations}
  route:     {run: route}
  walk:
    run: walk
    share: 0.99
    rules: &equations [cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules,
                       pauli.rules, parity.rules, cz.rules]
  half-walk:  {run: walk, share: 0.4, rules: *equations}
  short-walk: {run: walk, share: 0.1, rules: *equations}

# The first order is nam.yaml's, so the result is never worse than that.
order:
  - best:
      - [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single]
      - [classical, toffolis, single, measured, float, cx, choose, float, cx, paulis,
         short-walk, paulis, walk, measured, single, cx]

# A walk can scatter the interactions of a circuit, so it is routed both without one and after one.
routed:
  - best:
      - [classical, toffolis, single, merge, measured, cx, route, cx, walk]
      - [classical, toffolis, single, merge, measured, cx, paulis, half-walk, route, cx, walk]
  - [measured, single, cx]
