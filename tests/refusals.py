"""For properties of the form: a result or a clear refusal, never a traceback."""

from fusebench.core.errors import InputError


def attempt(function, *arguments, **options):
    """The function's result, or None where it refuses with a short message."""
    try:
        return function(*arguments, **options)
    except InputError as error:
        message = str(error)
    assert 10 < len(message) < 5000, message
    return None
