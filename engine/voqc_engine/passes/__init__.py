"""The passes, which are code because no rule can say what they do."""
