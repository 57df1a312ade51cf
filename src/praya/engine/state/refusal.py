"""How the engine says no."""

from praya.wire.wording import Cause


class RefusalError(Exception):
    """Raised before a command changes anything, and reported to whoever sent it.

    Its cause is one of `praya.wire.causes`.
    """

    def __init__(self, cause: Cause, *arguments: object) -> None:
        super().__init__(cause.name)
        self.rejection = cause.rejection(*arguments)
