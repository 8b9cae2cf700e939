"""A recurrence as a value: its file, its exports, its terms and its growth."""
