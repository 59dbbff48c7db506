# A walk over the equations for a given time, on all cores. `--time SECONDS` overrides `time`.
time: 10
extends: default.yaml

passes:
  walk: {share: 0.99}
  half-walk: {like: walk, share: 0.4}
  short-walk: {like: walk, share: 0.1}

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
