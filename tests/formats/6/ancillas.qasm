OPENQASM 3.0;
include "stdgates.inc";
qubit[7] q;
ctrl(6) @ x q[0], q[1], q[2], q[3], q[4], q[5], q[6];
h q[0];
rz(pi/8) q[0];
rz(pi/8) q[1];
rz(pi/8) q[2];
