"""Linear stability: root locus, p-k and V-g."""
