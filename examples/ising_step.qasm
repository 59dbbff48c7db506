// One second-order Trotter step of a transverse-field Ising chain. Try it with --repeat 1000.
OPENQASM 2.0;
include "qelib1.inc";
qreg spin[4];

rx(0.05) spin;
rzz(0.1) spin[0], spin[1];
rzz(0.1) spin[2], spin[3];
rzz(0.1) spin[1], spin[2];
rx(0.05) spin;
