"""Gates for a matrix or a state, where it has a structure. Qubit 0 is the lowest bit."""
