"""From terms to a recurrence: the search, the images modulo primes, and their lift."""
