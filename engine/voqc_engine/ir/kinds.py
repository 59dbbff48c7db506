"""The kinds of gate, for Python code. Kernels take them from gate.pxd."""

H, X, RZ, CX, FENCE, CCX, CCZ = range(7)
