"""Text and JSON, in and out. It works on plain numbers and polynomials."""
