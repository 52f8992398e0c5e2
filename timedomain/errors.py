"""The two ways in which a run can end without an answer."""


class InputError(ValueError):
    """The input cannot be used. The message names what is wrong and how to mend it."""


class SolverError(RuntimeError):
    """A solver failed and has nothing to give. The message says where and why."""
