import pytest
import QuantLib as ql
from trades import TODAY


@pytest.fixture(autouse=True)
def evaluationDate():
    ql.Settings.instance().evaluationDate = TODAY
