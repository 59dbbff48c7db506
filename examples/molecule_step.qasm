OPENQASM 2.0;
include "qelib1.inc";
// Two double excitations on six orbitals, as rotations about Pauli strings.
qreg q[6];
gate ladder(t) a,b,c,d { cx a,b; cx b,c; cx c,d; rz(t) d; cx c,d; cx b,c; cx a,b; }
gate xxxy(t) a,b,c,d { h a; h b; h c; sdg d; h d; ladder(t) a,b,c,d; h a; h b; h c; h d; s d; }
gate yyyx(t) a,b,c,d { sdg a; sdg b; sdg c; s d; xxxy(-t) a,b,c,d; s a; s b; s c; sdg d; }
gate excite(t) a,b,c,d {
  xxxy(t) a,b,c,d; xxxy(t) a,b,d,c; xxxy(-t) a,c,d,b; xxxy(-t) b,c,d,a;
  yyyx(-t) a,b,c,d; yyyx(-t) a,b,d,c; yyyx(t) a,c,d,b; yyyx(t) b,c,d,a;
}
excite(0.057) q[0],q[1],q[2],q[3];
excite(0.0013) q[0],q[1],q[4],q[5];
