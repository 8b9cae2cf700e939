"""Linear recurrences with polynomial coefficients: guess, lift, unroll, prove, check, export."""
