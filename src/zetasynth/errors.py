"""The errors that zetasynth raises."""

from importlib.util import find_spec


class ZetasynthError(Exception):
    """The base of every error of ours."""


class InputError(ZetasynthError, ValueError):
    """A target, an option or a file is not valid. The message names the cause."""


class DeadlineError(ZetasynthError, TimeoutError):
    """The deadline passed before any circuit was found."""


class VerificationError(ZetasynthError):
    """A result failed its check, and was not returned. That is a bug in zetasynth, and not a fault of the input."""

    def __str__(self) -> str:
        return f"the result failed its check: {super().__str__()}. This is a bug in zetasynth; please report it"


def quote(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length()} bits"
    try:
        text = " ".join(repr(value).split())
    except (ValueError, RecursionError):  # huge integers, or endless nesting, inside it
        text = f"a {type(value).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def require(module: str, extra: str) -> None:
    if not find_spec(module):
        raise ZetasynthError(
            f"this needs {module}; install zetasynth with its '{extra}' extra: pip install '.[{extra}]'"
        )
