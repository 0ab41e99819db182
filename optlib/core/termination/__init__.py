"""How a run ends: a criterion measures each step, and checks verify what it claims."""
