import re
import shlex
import shutil
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parent.parent / "docs" / "tutorial"


@pytest.mark.slow
def test_the_tutorials_commands_print_what_it_shows(command, tmp_path):
    for report in TUTORIAL.glob("*.txt"):
        shutil.copy(report, tmp_path)
    compared = 0
    for language, block in re.findall(r"```(\w*)\n(.*?)```", (TUTORIAL / "README.md").read_text("utf-8"), re.DOTALL):
        if language == "toml":
            with (tmp_path / "lever.toml").open("a", encoding="utf-8") as model:
                model.write(block)
        elif language == "sh":
            for line in block.splitlines():
                status, out, err = command(*shlex.split(line)[1:])
                assert status == 0, err
        else:
            for shown, printed in zip(block.splitlines(), out.splitlines()[2:], strict=False):
                # The difference between the two solutions is near rounding, and varies between computers.
                assert re.sub(r"0\.\d{5}", "", shown).split() == re.sub(r"0\.\d{5}", "", printed).split()
                compared += 1
    assert compared == 8
