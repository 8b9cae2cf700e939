"""Jobs: what is asked, how it is cut into tasks, and who runs them."""
