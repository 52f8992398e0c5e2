"""What every result shares: tables, the look of plots, and safe writing."""
