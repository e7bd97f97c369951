import os
import threading

import pytest

from pymoo_fapso.dispatch.certificate.highs import silenced_stdout


def test_output_is_discarded_and_then_restored_even_after_an_error(capfd, monkeypatch):
    def noisy():
        with silenced_stdout():
            os.write(1, b"noise")
            raise KeyboardInterrupt

    monkeypatch.setattr(threading, "active_count", lambda: 1)
    with pytest.raises(KeyboardInterrupt):
        noisy()
    os.write(1, b"after")
    assert capfd.readouterr().out == "after"


def test_the_output_of_other_threads_is_not_lost(capfd):
    go = threading.Event()
    writer = threading.Thread(target=lambda: go.wait() and os.write(1, b"theirs"))
    writer.start()
    with silenced_stdout():
        go.set()
        writer.join()
    assert capfd.readouterr().out == "theirs"
