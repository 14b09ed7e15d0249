import pytest

from kinetostat.models import load, vary
from kinetostat.models.files.growth import outgrown, with_grown_masses
from kinetostat.models.files.saving import save_model
from kinetostat.models.linkage.masses import without_additions
from support import model_of, slider_crank


def rod(length, **table):
    document = slider_crank(crank=20, rod=100) | {"dimensions": {"l": 100}}
    document["links"]["rod"] = {"points": {"A": [0, 0], "B": ["l", 0]}} | table
    nominal = model_of(document)
    return without_additions(with_grown_masses(vary(nominal, dimensions={"l": length}), nominal).links["rod"])


def steel_bar(length):
    """20 × 6 mm, and 10 mm beyond each pin."""
    mass = 7850 * (length + 0.02) * 0.02 * 0.006
    return mass, mass * ((length + 0.02) ** 2 + 0.02**2) / 12


@pytest.mark.parametrize("length", [0.07, 0.24])
@pytest.mark.parametrize("weights", [[], [{"mass": 1, "at": [-20, 0]}]])
def test_a_bar_grows_as_a_longer_piece_of_the_same_stock(length, weights):
    mass, inertia = steel_bar(0.1)
    grown = rod(length, mass=mass, com=[50, 0], inertia=inertia, counterweights=weights)
    assert (grown.mass, grown.inertia) == pytest.approx(steel_bar(length), rel=0.01)
    assert grown.at == pytest.approx((length / 2, 0))


def test_a_point_mass_only_follows_its_point():
    grown = rod(0.2, mass=1, com="B", inertia=0)
    assert (grown.mass, *grown.at, grown.inertia) == pytest.approx((1, 0.2, 0, 0))


def test_a_cad_part_is_written_with_its_grown_mass(tmp_path):
    nominal = load("guide-bar")
    varied = vary(nominal, dimensions={"l23": 0.28})
    assert outgrown(varied, nominal) == ("rod",)
    save_model(with_grown_masses(varied, nominal), tmp_path / "new.toml")
    links = load(tmp_path / "new.toml").links
    assert 1.015 < links["rod"].mass / nominal.links["rod"].mass <= 280 / 272.5
    assert links["bar"].mass == nominal.links["bar"].mass
