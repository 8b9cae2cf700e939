"""The store, which is a job's only state. docs/formats.md describes it."""
