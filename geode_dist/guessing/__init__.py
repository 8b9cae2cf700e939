"""From any terms to an equation. It knows nothing of G."""
