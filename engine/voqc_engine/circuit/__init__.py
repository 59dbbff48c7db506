"""Circuits, their gates and their exact angles."""
