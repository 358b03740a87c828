"""Errors that are gathered, so that one message tells of all that is wrong with a file."""

from types import TracebackType

from jaxthermo.numerics import InputError

MOST_SHOWN = 6
JOINT = "; also, "


class Problems:
    """As a context, it keeps an input error and goes on."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def __enter__(self) -> None: ...

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        if isinstance(error, InputError):
            self.messages += str(error).split(JOINT)
        return isinstance(error, InputError)

    def raise_all(self) -> None:
        if messages := list(dict.fromkeys(self.messages)):
            rest = [f"there are {len(messages) - MOST_SHOWN} more problems"] * (len(messages) > MOST_SHOWN)
            raise InputError(JOINT.join([*messages[:MOST_SHOWN], *rest]))
