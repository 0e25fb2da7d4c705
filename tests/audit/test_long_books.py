"""A long book is worked a piece at a time, and partly on disk. Neither may change a figure."""

import numpy as np
import pytest

from fairness_core import memory
from fairness_core.studies.audit import ledger, long_arrays
from tests.audit.books import audit, charged, sound_book


def figures(result):
    rows = [(x.gap, *x.gap_interval, x.policies, x.correction) for x in result.items()]
    return np.append(rows, [result.misallocated, result.assurance[0].all_claims])


@pytest.mark.parametrize("keywords", [{}, {"id": "policy", "rebalance_by": "year"}])
def test_pieces_files_and_the_order_of_rows_change_nothing(keywords, monkeypatch):
    book = sound_book(6000).assign(policy=np.arange(6000) // 3, year=[2024, 2025] * 3000)
    book = charged(book, book["zone"] == "north", 1.8)
    whole, opened, on_disk = audit(book, **keywords), [], long_arrays._on_disk
    for module in (long_arrays, ledger):
        monkeypatch.setattr(module, "PIECE", 700)
    monkeypatch.setattr(long_arrays, "_SHORT_BYTES", 1)
    monkeypatch.setattr(memory, "allowance", lambda: 0)
    monkeypatch.setattr(long_arrays, "_on_disk", lambda size: opened.append(size) or on_disk(size))
    pieced = audit(book.sample(frac=1, random_state=0), **keywords)
    assert opened and [x.key for x in pieced.items()] == [x.key for x in whole.items()] != []
    assert figures(pieced) == pytest.approx(figures(whole), rel=1e-6)


def test_the_allowance_follows_the_memory_at_hand(monkeypatch):
    assert 0 < memory.at_hand() < 2**50
    found = []
    for gigabytes in (1, 4, 16, 500):
        monkeypatch.setattr(memory, "at_hand", lambda size=gigabytes: size * 10**9)
        found.append(memory.allowance() / 10**9)
    assert found == [0.4, 0.5, 3.5, 8]
