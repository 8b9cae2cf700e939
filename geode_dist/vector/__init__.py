"""Modular arithmetic on many lanes at once: traced from Python, compiled for this CPU."""
