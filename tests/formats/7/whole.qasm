OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
cx q[0],q[1];
rz(0.0001) q[1];
cx q[0],q[1];
ccx q[0],q[1],q[2];
