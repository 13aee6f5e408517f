"""A kill, a full disk, or a second writer: every earlier sound stays, and the library opens."""

import errno
import itertools
import os
import random
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_patches
from patchdesk.model.similarity import fingerprint
from patchdesk.storage.library import importer
from patchdesk.storage.library.library import Library


@pytest.fixture
def entries(sound):
    return [sound(f"P{number}", {"common.tempo": 60 + number}) for number in range(8)]


@pytest.fixture
def work(library, entries, saved, root, monkeypatch):
    """Fills the library, and returns a run of every kind of change to it."""
    monkeypatch.setattr(importer, "BATCH", 2)
    saved(root / "bank.syx", *entries[:2])
    library.set_tags(library.add_entries(entries[2:4], "first").items[0], ["kept"])
    source = saved("more.syx", *entries[2:])

    def run():
        library.add_paths([source])
        for name in ("P2", "P0"):
            item = library.rename(library.set_note(library.find(name), "note"), f"{name} new")
            library.untrash(library.trash(item))

    return run, source


@pytest.fixture
def check(folders, catalogue, entries, root):
    def all_is_there(source):
        files = [
            entry
            for path in folders.data.rglob("*.syx")
            for entry in read_patches(path.read_bytes(), catalogue).entries
        ]
        assert {fingerprint(entry.patch) for entry in files} >= {fingerprint(e.patch) for e in entries[:4]}
        library = Library(folders, catalogue)
        assert library.refresh() == []
        for trashed in library.trashed():
            library.untrash(trashed)
        assert [item.name[:2] for item in library.search("tag:kept").items] == ["P2"]
        assert library.add_paths([source]).problems == ()
        items = library.search("").items
        assert [library.entry(item).patch.name[:2] for item in items] == [f"P{n}" for n in range(8)]

    return all_is_there


def at_step(monkeypatch, mishap):
    """Calls `mishap` with each path before it is written, moved or removed."""
    for name in ("write_bytes", "replace", "unlink", "rmdir"):

        def step(path, *arguments, name=name, real=getattr(Path, name), **options):  # noqa: B008
            mishap(name, path)
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, name, step)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows has no fork")
@pytest.mark.parametrize("seed", range(16))
def test_a_kill_at_any_point_loses_nothing(seed, work, check, monkeypatch):
    run, source = work
    in_index = seed % 4 == 0
    steps, last = itertools.count(), random.Random(seed).randrange(600 if in_index else 66)

    def kill(*_):
        if next(steps) == last:
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*arguments, connect=sqlite3.connect, **options):
        database = connect(*arguments, **options)
        database.set_trace_callback(kill)
        return database

    child = os.fork()
    if not child:
        try:
            monkeypatch.setattr(sqlite3, "connect", traced) if in_index else at_step(monkeypatch, kill)
            run()
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    check(source)


@pytest.mark.parametrize("room", range(0, 26, 3))
def test_a_full_disk_loses_nothing_and_leaves_no_scraps(room, work, check, folders, monkeypatch):
    run, source = work
    writes = itertools.count()

    def fill(name, path):
        if name == "write_bytes" and next(writes) >= room:
            path.touch()
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patched, pytest.raises(FileError, match="No space left"):
        at_step(patched, fill)
        run()
    assert list(folders.data.rglob("*.tmp")) == []
    check(source)


def test_an_import_that_fills_the_disk_says_so_and_keeps_what_came(library, entries, monkeypatch):
    monkeypatch.setattr(importer, "BATCH", 2)

    def fill(name, path):
        if name == "write_bytes" and any(path.parent.glob("*.syx")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    at_step(monkeypatch, fill)
    added = library.add_entries(entries, "x")
    assert len(added.items) == 2 and len(added.problems) == 1 and "import stopped" in added.problems[0]


def test_the_library_works_with_no_room_for_its_index(library, entries, names, monkeypatch):
    def cramped(path, connect=sqlite3.connect, **options):
        database = connect(path, **options)
        if path != ":memory:":
            database.execute("PRAGMA max_page_count = 1")
        return database

    library.add_entries(entries[:1], "x")
    monkeypatch.setattr(sqlite3, "connect", cramped)
    assert library.add_entries(entries, "x").problems == ()
    assert len(names("tempo>=60")) == 8


def test_two_copies_and_their_threads_keep_each_others_work(folders, catalogue, entries, rebuilt):
    copies = [Library(folders, catalogue) for _ in range(2)]

    def add(number):
        library = copies[number % 2]
        library.add_entries(entries, f"source{number}")
        library.refresh()
        library.set_favourite(library.search(f"tempo={60 + number}").items[0], True)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(8)))
    items = copies[0].search("").items
    assert [(len(item.sources), item.is_favourite) for item in items] == [(8, True)] * 8
    assert rebuilt().search("").items == items
