# The steps of a whole run. Every schedule has these, unless it has a key `steps` of its own.
steps:
  - rewrite-controls   # rules on gates with many controls, while those are whole
  - order-terms        # a product formula gets the order of its terms
  - build-matrices     # gates for matrices, states and multipliers
  - {if: zero-state, then: [use-clean-wires]}
  - expand-controls
  - {if: reads, then: [light-cone]}
  - split-loops
  - optimize           # the schedule's `order`, or its `routed` on a device
  - lower
  - {if: relabel, then: [absorb-swaps]}
  - tidy               # empty branches go, and the last measurements come last
  - {if: ancillas, then: [try-ancillas]}
  - {if: basis, then: [translate]}
