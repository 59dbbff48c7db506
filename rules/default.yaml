# The default: resynthesis and a walk over the equations, with budgets counted in steps.
guard: true

passes:
  not:       {run: replace, rules: [not.rules]}
  hadamard:  {run: replace, rules: [hadamard.rules]}
  pairs:     {run: replace, rules: [two-qubit.rules]}
  single:    {run: propagate, rules: [cancel-single.rules], commute: [commute.rules]}
  cx:        {run: propagate, rules: [cancel-cx.rules], commute: [commute.rules]}
  written:
    run: propagate
    rules: [named.rules, cancel-single.rules, cancel-cx.rules]
    commute: [named-commute.rules, commute.rules]
    lower: false
  merge:     {run: merge-rotations}
  toffolis:  {run: cancel-toffolis}
  classical: {run: propagate-classical}
  measured:  {run: drop-before-measure}
  paulis:    {run: merge-paulis}
  fold:      {run: fold-rotations}
  fewer-t:   {run: reduce-t}
  choose:    {run: choose-toffolis}
  float:     {run: float-rotations}
  round:     {run: round-rotations, spend: 0.9}
  network:   {run: resynthesize}
  trial:     {like: network, steps: 100000000, steps-per-gate: 10000}
  cliffords: {run: resynthesize-cliffords}
  blocks:    {run: resynthesize-blocks}
  depth:     {run: order-for-depth}
  swaps:     {run: absorb-swaps}
  route:     {run: route}
  walk:
    run: walk
    steps-per-gate: 14
    rules: [cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules,
            pauli.rules, parity.rules, cz.rules, found.rules]

# The first order is nam.yaml's, so the result is never worse than that. The second keeps
# the shape of the input, which suits a gate set with rotations on two qubits. Blocks come last, as a
# circuit whose rounded blocks were scattered could not be verified without a certificate.
order:
  - best:
      - [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single]
      - [written, single, round, cx, single, blocks, depth]
      - [depth]
      - [classical, written, toffolis, pairs, single, measured, fold, float, cx, choose, float, cx, paulis,
         round, cliffords, fewer-t, cx, paulis, network, walk, fold, measured, single, cx, blocks, depth]
  - depth

# The searches can scatter the interactions of a circuit, so it is routed both as it came and after
# them. Resynthesis on the device then does away with most swaps, and shows which was the better.
routed:
  - classical
  - written
  - toffolis
  - swaps
  - best:
      - [pairs, single, fold, measured, round, cx, route, cx, trial]
      - [pairs, single, fold, measured, float, cx, choose, float, cx, paulis, round, cliffords, fewer-t,
         trial, walk, route, cx, trial]
  - network
  - walk
  - [measured, single, cx]
  - blocks
  - depth
