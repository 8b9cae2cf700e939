"""Takes a request to a checked result: plans it, starts it, and follows it to its end."""
