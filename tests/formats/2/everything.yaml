# Every construct that format 2 adds to schedules.
format: 2
extends: base.yaml
guard: true
passes:
  walk: {steps: 500}
  again: {like: network, whole: false}
  network: {whole: true, windows: true, beam: 4, steps: 100000, steps-per-gate: 100, share: 0.5}
  cliffords: {run: resynthesize-cliffords, beam: 2, steps: 1000, steps-per-gate: 10, share: 0.1}
  round: {run: round-rotations, spend: 0.5}
  blocks: {run: resynthesize-blocks, spend: 1}
  depth: {run: order-for-depth}
order: [single, round, cliffords, network, again, walk, blocks, depth]
