"""The one form of a program: exact angles, lists of gates, blocks and their header."""
