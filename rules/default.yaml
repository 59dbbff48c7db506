# The default: a walk over the equations, with a budget counted in steps.
guard: true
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
  round:     {run: round-rotations, spend: 0.5}
  blocks:    {run: resynthesize-blocks}
  network:   {run: resynthesize}
  depth:     {run: order-for-depth}
  route:     {run: route}
  walk:
    run: walk
    rules: [cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules,
            pauli.rules, parity.rules, cz.rules]

# The first order is nam.yaml's, so the result is never worse than that.
order:
  - best:
      - [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single, depth]
      - [classical, toffolis, single, measured, float, cx, choose, float, cx, paulis,
         round, network, walk, measured, single, cx, blocks, depth]

# A walk can scatter the interactions of a circuit, so it is routed both without one and after one.
routed:
  - best:
      - [classical, toffolis, single, merge, measured, cx, route, cx, walk]
      - [classical, toffolis, single, merge, measured, cx, paulis, walk, route, cx, walk]
  - [measured, single, cx]
