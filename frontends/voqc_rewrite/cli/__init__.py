"""The `voqc-rewrite` command."""
