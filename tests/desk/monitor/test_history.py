import asyncio
import gc
import sys

import pytest

from patchdesk.desk import files
from patchdesk.desk.monitor import history
from patchdesk.desk.monitor.filter import parse_filter
from patchdesk.desk.monitor.history import Monitor
from patchdesk.errors import InputError
from patchdesk.formats.opening import read_recording
from patchdesk.midi.packet import Traffic
from support.desk_work import online, type_in
from support.rig import CATALOGUE, rigged


def new_monitor(**options):
    return Monitor(CATALOGUE, **options)


def hear(watcher, hex, time=0.0, direction="in", port="UM-ONE", problem=None):
    watcher.hear(Traffic(time, direction, port, bytes.fromhex(hex), problem), None)


def lines(watcher):
    return [watcher[number] for number in range(watcher.first, watcher.count)]


async def test_both_directions_read_as_names_and_values():
    async with rigged() as rig:
        instrument = await online(rig, "sh01")
        type_in(instrument, "tone1.filter.cutoff", 92)
        rig.press("sh01", "tone2.filter.cutoff=5")
        await asyncio.sleep(0.1)
        assert [(line.direction, line.text) for line in lines(rig.desk.monitor)[-2:]] == [
            ("out", "Tone 1 › Filter › Cutoff = 92"),
            ("in", "Ch 1: Tone 2 › Filter › Cutoff = 5 (CC 103)"),
        ]


def test_memory_stays_flat_and_what_is_dropped_is_counted():
    def blocks_after(numbers):
        for number in numbers:
            status = 0x90 + number % 80
            data = [number % 127] if status >= 0xC0 else [number % 127, number % 125]
            hear(watcher, bytes([status, *data]).hex(), number)
        gc.collect()
        return sys.getallocatedblocks()

    watcher = new_monitor(history=500)
    before = blocks_after(range(12_000))
    assert blocks_after(range(12_000, 24_000)) - before < 500
    assert (watcher.dropped, len(lines(watcher)), watcher[0]) == (23_500, 500, None)


def test_long_dumps_are_limited_by_their_bytes(monkeypatch):
    monkeypatch.setattr(history, "HISTORY_BYTES", 3500)
    watcher = new_monitor()
    for _ in range(10):
        hear(watcher, "F0 7D" + "00" * 1000 + "F7")
    assert (len(lines(watcher)), watcher.dropped) == (3, 7)


def test_clock_is_counted_and_its_tempo_follows_a_change_and_a_stop():
    watcher, time = new_monitor(), 0.0
    for tempo in (120, 87):
        for _ in range(24 * 8):
            time += 60 / tempo / 24
            hear(watcher, "F8", round(time / 0.002) * 0.002)
        assert f"clock at {tempo} BPM" in watcher.pulse_summary
    hear(watcher, "FE", time + 2)
    assert (watcher.pulse_summary, watcher.count) == ("384 clock, 1 sensing", 0)


def with_a_mixture():
    watcher = new_monitor()
    hear(watcher, "90 3C 64", 1.0)
    hear(watcher, "B9 07 10", 2.0, "out")
    hear(watcher, "F0 7E 7F 09 01 F7", 3.0, port="KROME | 1")
    hear(watcher, "F0 41", 4.0, problem="cut off")
    return lines(watcher)


@pytest.mark.parametrize(
    ("typed", "passing"),
    [
        ("", [0, 1, 2, 3]),
        ("VOLUME", [1]),
        ("-volume 3c", [0]),
        ("type:note,sysex", [0, 2]),
        ("type:damaged", [3]),
        ("ch:10", [1]),
        ("port:krome", [2]),
        ("dir:in port:um", [0, 3]),
    ],
)
def test_the_filter_picks_lines(typed, passing):
    assert [
        number for number, line in enumerate(with_a_mixture()) if parse_filter(typed).passes(line)
    ] == passing


@pytest.mark.parametrize(
    ("typed", "words"), [("type:x", "Choose note"), ("ch:0", "1 to 16"), ("dir:up", "in or out")]
)
def test_a_mistaken_filter_says_what_there_is(typed, words):
    with pytest.raises(InputError, match=words):
        parse_filter(typed)


@pytest.mark.parametrize("name", ["log.txt", "log.jsonl", "log.mid"])
async def test_saved_lines_read_back_as_the_same_messages(name, tmp_path):
    async with rigged() as rig:
        saved = with_a_mixture()
        await files.save_log(rig.context, saved, tmp_path / name)
    assert list(read_recording((tmp_path / name).read_bytes()).messages) == [line.data for line in saved[:3]]


@pytest.mark.parametrize(("a_second", "is_flood"), [(1041, False), (1300, True)])
def test_more_than_a_cable_carries_is_a_flood_until_the_next_slow_message(a_second, is_flood):
    watcher = new_monitor()
    for number in range(1000):
        hear(watcher, "90 3C 40", 1 + number / a_second)
    assert watcher.is_flooded is is_flood
    hear(watcher, "FE", 3.0)
    assert not watcher.is_flooded
