"""The engines, which apply whatever rules they are given."""
