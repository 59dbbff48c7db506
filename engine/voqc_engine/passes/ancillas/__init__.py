"""Choosing where spare qubits save T gates."""
