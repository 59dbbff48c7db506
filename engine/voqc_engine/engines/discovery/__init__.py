"""Finding rules: candidates by fingerprint, proof by the checker, and pruning by egglog."""
