"""Local bounds: enumeration, the pruned search, see-saw, symmetry and work units."""
