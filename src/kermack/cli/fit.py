"""`kermack fit`."""


def fit() -> None:
    raise NotImplementedError
