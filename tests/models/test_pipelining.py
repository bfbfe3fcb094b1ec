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


async def test_items_are_made_only_so_far_ahead_of_a_slow_database(monkeypatch):
    for name, value in {"_SLICE_SECONDS": 0, "_LARGEST_BATCH": 5, "_MOST_WAITING": 20}.items():
        monkeypatch.setattr(pipelining, name, value)
    made, ahead, released = [], [], asyncio.Event()

    async def send(batch):
        await released.wait()
        assert len(batch) <= 5
        ahead.append(len(made) - batch[-1] - 1)

    sending = asyncio.ensure_future(pipelining.send_all((made.append(rank) or rank for rank in range(100)), send))
    for _ in range(200):
        await asyncio.sleep(0)
    released.set()
    await sending
    assert (max(ahead), len(made)) == (20, 100)


async def test_a_refused_batch_is_the_last_one_sent(monkeypatch):
    monkeypatch.setattr(pipelining, "_SLICE_SECONDS", 0)
    sent = []

    async def send(batch):
        sent.append(batch)
        await asyncio.sleep(0)
        raise KeyError

    with pytest.raises(KeyError):
        await pipelining.send_all(range(100), send)
    assert sent == [[0]]
