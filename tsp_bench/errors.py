"""The errors that users see. Each message names the culprit, the cause and the remedy."""

import difflib
from collections.abc import Iterable


class TspBenchError(Exception):
    """A run, a check or a download failed."""

    exit_code = 1


class InputError(TspBenchError, ValueError):
    """A file, a name or an option cannot be used as given."""

    exit_code = 2


class FailedRunsError(TspBenchError):
    """Some runs gave no tour."""


class UnavailableError(TspBenchError):
    """A file that no mirror could deliver."""


def unknown_name(kind: str, name: str, valid: Iterable[str], hint: str = "") -> str:
    """Say that a name is unknown, and offer the nearest valid ones."""
    by_lower_case = {choice.lower(): choice for choice in valid}
    nearest = [by_lower_case[match] for match in difflib.get_close_matches(name.lower(), by_lower_case)]
    suggestion = f" Did you mean {' or '.join(nearest)}?" if nearest else ""
    return f"Unknown {kind} {name!r}.{suggestion} {hint or f'Valid: {_listed(by_lower_case.values())}.'}"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"
