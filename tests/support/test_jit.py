import os
import signal

import numba
import numpy as np
import pytest

from graphwave._support.jit import kernel


@pytest.mark.skipif(os.name != "posix" or numba.config.DISABLE_JIT, reason="signals a kernel")
def test_ctrl_c_inside_a_kernel_that_returns_arrays_is_a_keyboard_interrupt():
    send_to_self = numba.types.ExternalFunction("raise", numba.int32(numba.int32))

    @kernel
    def interrupted(number):
        send_to_self(number)
        return np.zeros(1), np.zeros(2), np.zeros(3)

    assert len(interrupted(0)) == 3
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interrupted(int(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, previous)
