import pytest

from fodcore.panel import orthonormal


@pytest.fixture(params=["as it chooses", "one equation at a time"])
def either_basis(request, monkeypatch):
    """Test data are small, so they would seldom take the path that large panels take."""
    if request.param == "one equation at a time":
        monkeypatch.setattr(orthonormal, "SMALL", 0)
