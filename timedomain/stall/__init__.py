"""The Beddoes-Leishman model of dynamic stall."""
