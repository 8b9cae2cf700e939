"""Long integers, residues, polynomials and products of step matrices. It knows nothing of G."""
