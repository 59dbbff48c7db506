"""Rules on whole gates: with any number of controls, with holes, and past commuting gates."""
