"""The classical part of OpenQASM: what is known is folded, and the rest stays as text."""
