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
  toffolis:  {run: cancel-toffolis, rules: [controls.rules]}
  relative:  {run: cancel-toffolis, rules: [relative.rules]}
  classical: {run: propagate-classical, rules: [classical.rules]}
  measured:  {run: drop-before-measure, rules: [measure.rules]}
  paulis:    {run: merge-paulis}
  fold:      {run: fold-rotations}
  fewer-t:   {run: reduce-t}
  brief-t:   {run: reduce-t, always: true, steps: 10000000, steps-per-gate: 0}
  brief:     {run: resynthesize, steps: 20000000, steps-per-gate: 0, windows: false}
  choose:    {run: choose-toffolis}
  float:     {run: float-rotations}
  round:     {run: round-rotations, spend: 0.9}
  network:   {run: resynthesize, steps: 180000000, least-gain: 0.004}
  trial:     {like: network, steps: 100000000, steps-per-gate: 10000}
  start:     {run: use-zero-state, least-gain: 0.004}
  state:     {like: start, rotations: false}
  cliffords: {run: resynthesize-cliffords}
  blocks:    {run: resynthesize-blocks}
  depth:     {run: order-for-depth}
  swaps:     {run: absorb-swaps}
  raised:    {run: replace, rules: [toffolis.rules], lower: false}
  gadgets:   {run: use-ancillas, rules: [ancillas.rules]}
  turns:     {like: gadgets, controlled: true}
  fermions:  {run: rebuild-fermions}
  products:  {run: reduce-toffolis}
  layers:    {run: layer-t}
  route:     {run: route, networks: true}
  walk:
    run: walk
    steps-per-gate: 4
    least-gain: 0.005
    rules: [cancel-single.rules, cancel-cx.rules, commute.rules, hadamard.rules,
            pauli.rules, parity.rules, cz.rules, found.rules]

parts:
  # The paper's order, so that the result is never worse than nam.yaml's.
  paper:      [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single]
  # Keeps the shape of the input, which suits a gate set with rotations on two qubits.
  gentle:     [written, single, round, cx, single, blocks, depth]
  # What can be seen only while Toffolis and other named gates are whole.
  whole:      [classical, written, toffolis, {if: ancillas, then: [], else: [relative]}]
  # Matchgates on a line multiply as small matrices, however many there are.
  free:       [best: [[], [fermions]]]
  # Swaps become changes of names, where the qubits may end permuted.
  relabel:    [{if: relabel, then: [swaps]}]
  # Moves rotations to where they merge, and cancels the CNOTs that this lays bare. With
  # --zero-state, it then leaves out what the start makes needless.
  gather:     [float, cx, choose, paulis, round, start]
  # Far fewer T gates can mean fewer gates of all kinds. In a small circuit that is soon tried.
  by-way-of-t: [{if: few-t, then: [best: [[], [brief-t, cx, paulis, brief]]]}]
  # The searches, which take most of the time.
  search:     [use: by-way-of-t, cliffords, fewer-t, cx, paulis, network, walk]
  # Tidies up after them. Blocks come last: scattered, their rounding could not be verified from files.
  finish:     [state, fold, measured, single, cx, blocks, depth]

  # Merges the rotations that gadgets leave side by side.
  tidied:     [single, cx, merge, single]
  # Rotations that commute take place in one step.
  layered:    [layers, best: [[], [cx, single, cx]]]

  # Short searches before routing.
  unrouted-search: [cliffords, fewer-t, trial]
  # Routes. A short resynthesis then does away with most swaps, and so shows what the route is worth.
  fit:             [route, cx, depth, trial, depth]
  # The searches on the device.
  routed-search:   [network]

  # The whole order where the gates need no routing: with no device, or on one that they fit.
  as-they-stand:
    - use: free
    - best:
        - [use: paper]
        - [use: gentle]
        - [depth]
        - [use: whole, use: relabel, pairs, single, measured, fold, use: gather, use: search, use: finish]
    - depth
  # The searches can scatter the interactions of a circuit, so it is routed both as it came and after them.
  with-swaps:
    - use: free
    - use: whole
    - swaps
    - race:
        - [pairs, single, fold, measured, round, cx, use: fit]
        - [pairs, single, fold, measured, use: gather, use: unrouted-search, use: fit]
    - use: routed-search
    - repeat: [measured, single, cx]
    - blocks
    - depth

order:
  - if: toffoli
    then: [best: [[raised, use: whole, products, written], [use: as-they-stand]]]
    else: [use: as-they-stand, {if: t-depth, then: [best: [[], [use: layered]]]}]
routed:
  - if: joined
    then: [use: as-they-stand, route, single]
    else: [{if: fits, then: [route, use: as-they-stand], else: [use: with-swaps]}]

# With --ancillas, this is also tried on the input, with more and more spare qubits.
spare:
  - if: toffoli
    then: [raised, use: whole, best: [[gadgets], [products, gadgets]], written]
    else:
      - if: t-depth
        then: [use: layered]
        else:
          - raised
          - use: whole
          - {if: epsilon, then: [best: [[gadgets, use: tidied], [turns, use: tidied]]], else: [gadgets, use: tidied]}
