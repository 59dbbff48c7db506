"""The optimizer itself. Nothing here is public: use the names in `voqc_rewrite`."""

VERSION = "0.1.0"
