"""Telling an SDK's objects from others, without importing the SDK."""


def is_from(package: str, thing: object, *classes: str) -> bool:
    """Whether a thing is of one of these classes of that package."""
    kinds = type(thing).__mro__
    return any(k.__module__.partition(".")[0] == package and k.__name__ in classes for k in kinds)
