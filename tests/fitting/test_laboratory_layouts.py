"""One study gives one fit, however a laboratory lays it out."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from tests.fitting import laboratories as labs


@pytest.mark.parametrize("layout", labs.LAYOUTS, ids=lambda layout: layout.__name__)
@pytest.mark.parametrize(("suffix", "first"), [(".csv", 0), (".xlsx", 100), (".xls", 200)])
def test_every_layout_gives_the_same_measurements_and_fit(tmp_path, layout, suffix, first):
    if layout is labs.whole_report and suffix == ".csv":
        suffix = ".xlsx"
    for seed in range(first, first + 4):
        plugs = labs.study(seed)
        paths = labs.save(tmp_path / f"report{suffix}", layout(plugs, labs.Style(seed)))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            core = fa.read_core(*paths)
        assert all("summarising" in str(one.message) or "hidden" in str(one.message) for one in caught), seed
        assert sorted(core.plugs) == sorted(plug.name for plug in plugs), seed
        for plug in plugs:
            own = np.flatnonzero(core.plug == plug.name)
            own = own[np.argsort(-core.sw[own])]
            expected = [[plug.phi] * own.size, [1, *plug.sw], plug.f * np.array([1, *plug.ri])]
            assert_allclose([core.phi[own], core.sw[own], (core.rt / core.rw)[own]], expected, err_msg=str(seed))
        fit = fa.fit(core, "conventional", a=1)
        assert_allclose([fit.m, fit.n], labs.exponents(plugs))
