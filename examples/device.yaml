# A ring of eight qubits. Each edge has its two ends, and the chance that a gate on it fails.
edges:
  - [0, 1, 0.004]
  - [1, 2, 0.006]
  - [2, 3, 0.003]
  - [3, 4, 0.005]
  - [4, 5, 0.004]
  - [5, 6, 0.007]
  - [6, 7, 0.090]
  - [7, 0, 1]  # dead
gate-error: 0.0002
readout-error: [0.01, 0.02, 0.01, 0.03, 0.01, 0.01, 0.02, 0.2]
# Times in seconds, so that the qubits that wait count too.
coupler-time: 68e-9
gate-time: 32e-9
readout-time: 1.5e-6
t1: 150e-6
t2: 120e-6
