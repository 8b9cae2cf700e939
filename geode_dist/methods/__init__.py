"""The kinds of job. Each says how its request is cut into pieces, and what they cost."""
