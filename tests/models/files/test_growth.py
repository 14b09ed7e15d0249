import pytest
import tomlkit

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


def test_a_grown_crank_keeps_its_additions_as_its_file_would(tmp_path):
    document = slider_crank(crank=20, rod=100) | {"dimensions": {"r": 20}}
    own = {
        "mass": 0.3,
        "com": [8, 1],
        "inertia": 4e-5,
        "counterweights": [{"mass": 1, "at": [-20, 0], "inertia": 1e-4}],
    }
    document["links"]["crank"] = {"points": {"O": [0, 0], "A": ["r", 0]}} | own
    document["drive"] |= {"flywheel": 0.01, "flywheel_mass": 2}
    (tmp_path / "old.toml").write_text(tomlkit.dumps(document))
    nominal = load(tmp_path / "old.toml")
    grown = with_grown_masses(vary(nominal, dimensions={"r": 0.03}), nominal)
    save_model(grown, tmp_path / "new.toml")
    ours, theirs = (
        (it.mass, *it.com, it.inertia) for it in (grown.links["crank"], load(tmp_path / "new.toml").links["crank"])
    )
    assert ours == pytest.approx(theirs, rel=1e-9) and ours[0] > nominal.links["crank"].mass
