import functools
import json
import operator

import pytest


@pytest.fixture
def alter():
    def altered(document, path, value):
        functools.reduce(operator.getitem, path[:-1], document)[path[-1]] = value
        return json.dumps(document)

    return altered
