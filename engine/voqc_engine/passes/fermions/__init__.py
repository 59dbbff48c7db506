"""Free fermions: stretches of matchgates, rebuilt at their least size."""
