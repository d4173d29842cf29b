import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def quiet_and_closed():
    with warnings.catch_warnings():
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("error", category)
        warnings.simplefilter("default", DeprecationWarning)  # pyparsing's is a UserWarning too
        yield
    plt.close("all")


@pytest.fixture
def render():
    """The RGB pixels of a figure, or of the figure that holds some axes."""

    def pixels(drawn):
        drawn.figure.set_dpi(60)
        drawn.figure.canvas.draw()
        return np.array(drawn.figure.canvas.buffer_rgba())[..., :3]

    return pixels
