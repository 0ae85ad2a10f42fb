"""Failures that the user can act on: the command line shows them as one message, no traceback."""


class Failure(Exception):
    """The work could not be done."""

    exit_code = 1


class BadInput(Failure):
    """A flag, setting or file is wrong; trying again will not help."""

    exit_code = 2


class StackUnreachable(Failure):
    """The stack, or a service that the command needs, does not answer."""

    exit_code = 3


class NoData(Failure):
    """The question was fine, and there is nothing to answer it from."""

    exit_code = 4


class NeedsOperator(Failure):
    """Every service answers, but something is wrong that will not pass by itself."""

    exit_code = 5
