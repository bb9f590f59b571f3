"""The type of a ``summary()``."""


class Text(str):
    """A string that a notebook or prompt shows as it would be printed, without quotes or escapes."""

    def __repr__(self) -> str:
        return str(self)
