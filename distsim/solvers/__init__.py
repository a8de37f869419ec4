"""How columns of (I − φA)⁻¹ are computed. Solvers know nothing of files."""
