"""The standard gates, their controls and their costs, and the builder that every reader uses."""
