"""An analytic's settings, given and read as in release 1f81a72."""

import pytest

from anlf.queries.parsing import read_query
from anlf.settings import AnlfSettings
from nwdaf_analytics.ids import nf_load
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.values.period import Period

UPFS = {"nfTypes": ["UPF"]}


def test_a_query_takes_settings_as_arguments():
    with pytest.deprecated_call():
        from anlf.query import Query

    def inputs(**settings):
        query = Query(nf_load.ANALYTIC, UPFS, {}, {}, Period(), None, "", **settings)
        return nf_load.ANALYTIC.inputs_for(query)

    assert USAGE in inputs(upf_capacity=8e6)
    assert USAGE not in inputs()


def test_the_anlf_gives_an_analytic_its_settings_as_attributes():
    settings = AnlfSettings.model_construct(upf_capacity=8e6, medium_backoff=7)
    query = read_query(nf_load.ANALYTIC, (UPFS, {}, {}), ("", "", ""), settings, 0)
    assert (query.upf_capacity, query.backoffs) == (8e6, (7, 1800))
    assert not hasattr(query, "capacity")
