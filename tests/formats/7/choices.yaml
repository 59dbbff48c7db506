format: 7
passes:
  plain: {run: lower}
  rounding: {run: lower}
  placed: {run: lower}
  swapped: {run: lower}
  fit: {run: route}
steps:
  - order-terms
  - build-matrices
  - {if: zero-state, then: [use-clean-wires]}
  - expand-controls
  - {if: reads, then: [light-cone]}
  - {if: repeat, then: [split-loops]}
  - optimize
  - lower
  - tidy
  - {if: ancillas, then: [try-ancillas]}
  - {if: basis, then: [translate]}
order:
  - {if: epsilon, then: [rounding], else: [plain]}
routed:
  - {if: device, then: [fit]}
  - {if: fits, then: [placed], else: [swapped]}
