import numpy as np
import pytest

import jaxthermo as jt
from tests.systems import CO2, GRID_P, GRID_T, K0, K1, L, binary, margules, pairs, simulated, solid

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")


def problems(count, **options):
    lengths = [24 - i % 9 for i in range(count)]
    data = [simulated(seed=i, T=GRID_T[:n], p=GRID_P[:n], weight=np.linspace(1, 2, n)) for i, n in enumerate(lengths)]
    return [jt.Problem(binary(0.1 - 0.002 * i), each, [K0, K1, L], **options) for i, each in enumerate(data)]


@pytest.mark.parametrize("options", [{"starts": 1}, {}, {"bounds": {L: (-0.1, 0)}}, {"loss": "aard", "starts": 1}])
def test_each_result_is_that_of_its_own_fit(options):
    asked = problems(11, **options)
    for problem, result in zip(asked, jt.fit_many(asked), strict=True):
        alone = jt.fit(problem.model, problem.data, problem.free, **options)
        np.testing.assert_allclose(result.table, alone.table, rtol=1e-6, atol=1e-9)
        assert result.points["stable"].tolist() == alone.points["stable"].tolist()


def test_a_start_at_which_points_fail_is_led_back_in_a_stack_too():
    asked = problems(4, starts=1)
    asked[1].model = asked[1].model.replace({K0: -0.4})
    alone = jt.fit(asked[1].model, asked[1].data, asked[1].free, starts=1)
    assert jt.fit_many(asked)[1].objective == pytest.approx(alone.objective, rel=1e-9)


def test_one_failure_spoils_no_other():
    asked = problems(3, starts=1)
    other_kind = jt.ActivityCoefficientData(300, pairs([0.5]), [[np.e**0.25, np.nan]])
    asked[1:1] = [jt.Problem(binary(), simulated(), "kk"), jt.Problem(margules(), other_kind, "A")]
    with pytest.warns(jt.FitWarning, match=r"of 5 fits, 1 failed \(1\)"):
        results = jt.fit_many(asked)
    assert [each.converged for each in results] == [True, False, True, True, True]
    assert results[2].values["A"] == pytest.approx(1)
    with pytest.raises(jt.InputError, match="'kk' is unknown"):
        _ = results[1].values
    assert jt.fit_many([]) == []


def test_fits_share_their_compiled_calls(monkeypatch):
    from jaxthermo.datasets import residuals

    asked, calls, original = problems(60, starts=1, check_stability=False), [], residuals.map_points
    monkeypatch.setattr(residuals, "map_points", lambda *given: calls.append(1) or original(*given))
    assert all(each.converged for each in jt.fit_many(asked)) and 0 < len(calls) < 60


def test_a_survey_of_85_series_compiles_a_few_times(compilations):
    random, problems = np.random.default_rng(0), []
    for i in range(85):
        drug = solid(f"drug {i}", random.uniform(750, 800), 3e6, 0.8, 38.0, 13000.0, 1.5e-4)
        model, rows = jt.SoaveRedlichKwong([CO2, drug]), int(random.integers(6, 70))
        T, p = random.uniform(308, 330, rows), random.uniform(12e6, 26e6, rows)
        data = jt.SolubilityData(drug.name, T, p, 2e-4 * (p / 2e7) ** 2 * np.exp((T - 318) / 50))
        problems.append(jt.Problem(model, data, ["k", f"{drug.name}.solid.pressure"]))
    compilations.clear()
    with pytest.warns(jt.FitWarning):
        results = [jt.fit(each.model, each.data, each.free) for each in problems[:10]] + jt.fit_many(problems[10:])
    assert all(each.converged for each in results)
    assert 1 <= len(compilations) <= 8
