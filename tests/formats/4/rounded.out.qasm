OPENQASM 2.0;
include "qelib1.inc";
// initial_layout: [0, 2, 1]
// final_layout: [0, 1, 2]
gate u(theta,phi,lambda) a { U(theta,phi,lambda) a; }
qreg q[4];
u(pi/2,pi/2,pi) q[1];
u(0,0,pi/4+0.001) q[2];
cx q[1],q[2];
u(1.51185752756388,0.811130880298132,1.74276491148949) q[0];
cx q[0],q[1];
u(0,0,-pi/2) q[1];
cx q[2],q[1];
