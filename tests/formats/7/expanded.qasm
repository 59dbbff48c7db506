OPENQASM 3.0;
include "stdgates.inc";
qubit[7] q;
h q[0:3];
ctrl(4) @ x q[0], q[1], q[2], q[3], q[4];
h q[4:6];
negctrl @ ctrl(2) @ ry(0.25) q[0], q[1], q[2], q[3];
