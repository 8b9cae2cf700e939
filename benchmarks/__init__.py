"""Each figure stands beside its rival, measured in the same run. docs/speed.md has the results."""
