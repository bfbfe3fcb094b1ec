import asyncio

import pytest

from models.storage import pipelining


async def test_every_item_is_sent_once_in_order_and_no_two_batches_overlap(monkeypatch):
    monkeypatch.setattr(pipelining, "_SLICE_SECONDS", 0)
    sent, busy = [], []

    async def send(batch):
        busy.append(batch)
        await asyncio.sleep(0.001)
        assert busy == [batch]
        sent.append(busy.pop())

    await pipelining.send_all(range(5_000), send)
    assert len(sent) > 1 and [item for batch in sent for item in batch] == list(range(5_000))


async def test_a_faulty_item_is_raised_only_once_the_batch_in_flight_has_ended(monkeypatch):
    monkeypatch.setattr(pipelining, "_SLICE_SECONDS", 0)
    ended = []

    async def send(batch):
        await asyncio.sleep(0.01)
        ended.append(batch)

    with pytest.raises(ZeroDivisionError):
        await pipelining.send_all((1 / number for number in (1, 0)), send)
    assert ended == [[1]]
