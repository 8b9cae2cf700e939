"""From a recurrence to a theorem: certificates, and their checker."""
