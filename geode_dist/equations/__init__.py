"""Recurrences as values: their terms and their growth. It knows nothing of G."""
