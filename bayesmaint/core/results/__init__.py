"""What every fit and decision is: figures with intervals, warnings, words, JSON and ArviZ's container."""
