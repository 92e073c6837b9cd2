"""The errors that users are meant to catch."""


class InputError(ValueError):
    """An instance, file or option that cannot be used. The message is one line and names the place."""


class InfeasibleSolutionError(ValueError):
    """A solution that breaks a constraint. The message names the first one broken."""
