import pytest

import kermack as km
from kermack.files.read_network import read_and_describe


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Always under the same name, since readers go by content."""
    path = tmp_path_factory.mktemp("files") / "data.txt"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="session")
def read(save):
    return lambda content, **options: km.read_network(save(content), **options)


@pytest.fixture(scope="session")
def describe(save):
    return lambda content, **options: read_and_describe(save(content), **options)[1]


@pytest.fixture(scope="session")
def cases(save):
    return lambda content, **options: km.read_cases(save(content), **options)
