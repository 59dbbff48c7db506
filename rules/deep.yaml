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

parts:
  search:
    - fewer-t
    - cx
    - paulis
    - best:    # fewer T gates can lead to fewer gates in all
        - [cliffords, first-network, short-walk]
        - [any-t, cx, paulis, cliffords, first-network, short-walk]
    - use: long-search
  # Resynthesis and the walk in turn, as each gives the other new chances.
  long-search:     [fold, paulis, network, short-walk, fold, more-network, half-walk, fold, walk]
  unrouted-search: [cliffords, fewer-t, trial, short-walk]
  routed-search:   [network, short-walk, more-network, walk]
