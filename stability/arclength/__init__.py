"""The path follower."""
