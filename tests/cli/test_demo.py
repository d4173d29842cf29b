import re

import numpy as np
from click.testing import CliRunner
from PIL import Image

from graphwave._cli import main


def test_the_demo_denoises_both_cases_and_writes_one_figure(tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["demo"])
    assert result.exit_code == 0, result.output

    scores = re.findall(r"(\w+).*: SNR (\S+) dB before, (\S+) dB after", result.stdout)
    gains = {name: float(after) - float(before) for name, before, after in scores}
    assert gains.keys() == {"Minnesota", "Camera"}
    assert min(gains.values()) > 6
    assert "Note:" not in result.stderr
    assert not recwarn

    (picture,) = tmp_path.iterdir()
    with Image.open(picture) as image:
        shades = np.asarray(image.convert("L"))
    panels = [panel for row in np.array_split(shades, 2) for panel in np.array_split(row, 3, 1)]
    assert min(panel.std() for panel in panels) > 20
