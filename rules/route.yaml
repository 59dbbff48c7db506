# Routing alone: the circuit is fitted to the device, and nothing is optimized.
passes:
  route: {run: route}

order: [route]
