"""The exceptions of the package. Each message names the cause and the remedy."""


class ReconError(Exception):
    """Bad input: a file, a spec or an argument that cannot be used as given."""


class NeedsInputError(ReconError):
    """The file leaves out something that the user can supply, under the spec key `key`."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class SpecError(ReconError):
    """A wrong job spec. `problems` pairs each dotted key with what is wrong with it."""

    def __init__(self, problems: list[tuple[str, str]]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(f"{key}: {message}" if key else message for key, message in self.problems)


class CancelledError(Exception):
    """Raised by a progress callback to stop the work that called it."""
