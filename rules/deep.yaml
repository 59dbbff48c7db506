# The searches for a given time, on all cores. `--time SECONDS` overrides `time`.
time: 10
extends: default.yaml

# Each share is of the time that is left. A resynthesis that gains nothing at first ends early.
passes:
  network:      {share: 0.75}
  trial:        {share: 0.25}
  more-network: {like: network, share: 0.85, whole: false}
  walk:         {share: 0.97}
  half-walk:    {like: walk, share: 0.4}
  short-walk:   {like: walk, share: 0.06}
  fewer-t:      {share: 0.6}
  any-t:        {like: fewer-t, share: 0.15, always: true}
  first-network: {run: resynthesize, steps: 30000000, windows: false}

order:
  - best:
      - [not, hadamard, cx, single, cx, hadamard, single, merge, cx, single]
      - [written, single, round, cx, single, blocks, depth]
      - [depth]
      - [classical, written, toffolis, pairs, single, measured, fold, float, cx, choose, float, cx, paulis,
         round, fewer-t, cx, paulis,
         {best: [[cliffords, first-network, short-walk],
                 [any-t, cx, paulis, cliffords, first-network, short-walk]]},
         fold, paulis, network, short-walk, fold, more-network, half-walk, fold, walk, fold,
         measured, single, cx, blocks, depth]
  - depth

routed:
  - classical
  - written
  - toffolis
  - swaps
  - best:
      - [pairs, single, fold, measured, round, cx, route, cx, trial]
      - [pairs, single, fold, measured, float, cx, choose, float, cx, paulis, round, cliffords, fewer-t,
         trial, short-walk, route, cx, trial]
  - network
  - short-walk
  - more-network
  - walk
  - [measured, single, cx]
  - blocks
  - depth
