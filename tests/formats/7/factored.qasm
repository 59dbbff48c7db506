OPENQASM 3.0;
include "stdgates.inc";
qubit[5] q;
ctrl(4) @ x q[0], q[1], q[2], q[3], q[4];
ctrl(2) @ z q[4], q[1], q[0];
