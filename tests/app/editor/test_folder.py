import os

import pytest

from kinetostat.app.editor.folder import Conflict, Folder, shipped_text
from kinetostat.app.editor.session import Request, Session
from kinetostat.models import KinetostatError, load, shipped_models
from kinetostat.models.files.loading import MACHINES

TEXT = shipped_text("take-up").replace("Class", "Машина")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "models").mkdir()
    (path := tmp_path / "models/mine.toml").write_bytes(TEXT.encode())
    return path


@pytest.mark.parametrize("name", shipped_models())
def test_opening_and_saving_a_shipped_machine_changes_no_byte(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in ("from the package", "from the saved copy"):
        session = Session(Folder(name))
        opened = Request(**session.open(Request()))
        shown = session.show(opened)
        session.save(opened.model_copy(update={"text": shown["text"]}))
        assert shown["problem"] is None
        assert (tmp_path / f"{name}.toml").read_bytes() == (MACHINES / f"{name}.toml").read_bytes()
    assert [it.mass for it in load(f"{name}.toml").links.values()] == [it.mass for it in load(name).links.values()]
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_from_windows_keeps_its_bytes_and_then_its_line_ends(file, encoding):
    file.write_bytes(data := TEXT.replace("\n", "\r\n").encode(encoding))
    text, revision = (folder := Folder(str(file))).on_disk()
    revision = folder.save(text, revision, file.name)
    assert (text, file.read_bytes()) == (TEXT, data)
    folder.save(text + "# more\n", revision, file.name)
    assert file.read_bytes().decode("utf-8-sig") == (TEXT + "# more\n").replace("\n", "\r\n")


def test_no_other_file_is_overwritten(file):
    text, revision = (folder := Folder(str(file))).on_disk()
    file.write_text("# theirs")
    (other := file.with_name("other.toml")).write_text("# other")
    with pytest.raises(Conflict):
        folder.save(text, revision, file.name)
    for name in ("other", "../out.toml", "CON.toml", "a:b.toml"):
        with pytest.raises(KinetostatError, match="would do"):
            folder.save(text, revision, name)
    assert (folder.add("other.toml", b"new"), folder.add("other.toml", b"new")) == ("other-2.toml",) * 2
    assert (file.read_text(), other.read_text()) == ("# theirs", "# other")


def test_a_failed_save_leaves_the_file_whole(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    revision = (folder := Folder(str(file))).on_disk()[1]
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        folder.save("# new", revision, file.name)
    assert (file.read_bytes(), os.listdir(file.parent)) == (TEXT.encode(), [file.name])


def test_unsaved_work_outlives_the_editor_and_still_meets_a_change_on_disk(file):
    revision = (folder := Folder(str(file))).on_disk()[1]
    Session(folder).show(Request(text=TEXT + "# mine", revision=revision))
    file.write_text("# theirs")
    unsaved = (session := Session(Folder(str(file)))).open(Request())["unsaved"]
    assert unsaved["text"] == TEXT + "# mine"
    assert session.save(Request(**unsaved, name=file.name))["name"] == "mine-2.toml"
    assert file.read_text() == "# theirs"


@pytest.mark.parametrize("name", ["../rod.txt", "..\\rod.txt", "ABSOLUTE", "link.txt", "C:rod.txt"])
def test_no_file_outside_the_folder_is_read_or_run(file, name):
    (outside := file.parent.parent / "rod.txt").write_bytes((MACHINES / "guide-bar-rod.txt").read_bytes())
    if name == "link.txt":
        file.with_name(name).symlink_to(outside)
    text = shipped_text("guide-bar").replace('"guide-bar-rod.txt"', f"'{outside if name == 'ABSOLUTE' else name}'")
    file.write_text(text)
    session = Session(Folder(str(file)))
    assert "outside the model's folder" in session.show(Request(text=text))["problem"]["text"]
    assert "outside the model's folder" in next(session.run(Request()))["failure"]


def test_a_table_that_is_read_once_follows_its_file_and_the_units(file):
    text = TEXT + '\n[[loads]]\nlink = "rocker"\ntable = "load.csv"\n'
    folder, table = Folder(str(file)), file.with_name("load.csv")
    table.write_text("angle (deg),torque (N*m)\n0,1\n360,1\n")
    assert folder.model(text).loads[0].values[0][2] == 1
    assert folder.model(text + '[units]\ntorque = "N*mm"\n').loads[0].values[0][2] == pytest.approx(1)
    table.write_text("angle (deg),torque (N*m)\n0,25\n360,25\n")
    assert folder.model(text).loads[0].values[0][2] == 25
