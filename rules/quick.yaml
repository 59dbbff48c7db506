# For many circuits in a loop: one short resynthesis, and no walk.
extends: default.yaml

passes:
  network: {steps: 0, steps-per-gate: 6000, beam: 1}
  start:   {steps: 0, steps-per-gate: 6000, beam: 1}
  route:   {effort: 15000}

parts:
  as-they-stand:
    - use: free
    - best:
        - [classical, toffolis, use: relabel, single, measured, merge, cx, paulis, round, start, depth, network,
           single, blocks, depth]
        - [single, cx]
  with-swaps: [use: free, classical, toffolis, swaps, single, measured, round, state, cx, blocks, route, cx, depth,
               network, single, blocks, depth]
