"""A varied copy takes over the parts that no changed dimension touches."""

import pytest

from kinetostat.models import load, vary
from kinetostat.models.files.variants import _rebuilt
from support import model_of, slider_crank


def with_dimensions_everywhere():
    document = slider_crank(crank=20, rod=100) | {"dimensions": {"l": 100, "w": 15, "d": 6, "arm": 12, "c": 40}}
    document["links"]["rod"] = {"points": {"A": [0, 0], "B": ["l", 0]}, "mass": 1, "com": ["c", 0], "inertia": 1e-3}
    document["links"]["crank"] |= {"width": "w", "counterweights": [{"mass": 1, "at": ["-arm", 0]}]}
    return model_of(document | {"pins": {"A": {"diameter": "d"}}})


@pytest.mark.parametrize("name", ["guide-bar", "quick-return", "feed-dog", ""])
def test_a_varied_copy_is_the_model_built_anew(name):
    model = load(name) if name else with_dimensions_everywhere()
    for dimension in model.dimensions.values():
        varied = vary(model, dimensions={dimension.name: 1.01 * dimension.value})
        anew = _rebuilt(model, varied._spec)
        assert dict(varied.dimensions) == dict(anew.dimensions)
        assert dict(varied.pins) == dict(anew.pins)
        for mine, other in zip(varied.links.values(), anew.links.values(), strict=True):
            figures = [
                (
                    it.mass,
                    *it.com,
                    it.inertia,
                    it.plate.width,
                    *sum(it.points.values(), ()),
                    *dict(it.plate.holes).values(),
                )
                for it in (mine, other)
            ]
            assert figures[0] == pytest.approx(figures[1], rel=1e-12)


def test_a_varied_copy_shares_the_loads_that_stay_the_same():
    loads = [
        {"link": "crank", "table": [[0, 0], [90, 5], [360, 0]]},
        {"link": "crank", "torque": 1, "only_when": {"point": "B", "axis": "x", "above": "edge"}},
    ]
    model = model_of(slider_crank(), loads=loads, dimensions={"edge": 200})
    varied = vary(model, dimensions={"edge": 0.21})
    assert varied.loads[0] is model.loads[0]
    assert varied.loads[1].only_when.above == pytest.approx(0.21)
