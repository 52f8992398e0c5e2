"""Structures: the typical section, modal models and the cantilever wing."""
