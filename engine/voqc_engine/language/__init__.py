"""The rule language: parsing, proving and checking rule files."""
