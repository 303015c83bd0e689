"""The pytest plug-in. Every pytest run in the environment imports this, even that of a project with an `audit`
module of its own. So it lies outside the auditor, which loads only with the fixture.
"""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from pytest_misreport.assertions import Assertions


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(
        "misreport_witnesses",
        "the folder, from the root directory, where failing audits save their witnesses",
        default="misreport-witnesses",
    )


@pytest.fixture
def misreport(request: pytest.FixtureRequest) -> "Assertions":
    """Audit a mechanism in one line, with `misreport.assert_holds(rule, scope, properties)` or `assert_violated`."""
    from pytest_misreport.assertions import Assertions

    root = request.config.rootpath
    return Assertions(root / request.config.getini("misreport_witnesses"), request.node.nodeid, request.path)
