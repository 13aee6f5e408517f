"""Random runs of transfers and panel writes, interrupted anywhere, checked against what is promised."""

import os
import random
from pathlib import Path

import pytest

from patchdesk.desk.connection.pool import Connection
from support.memories import (
    DEVICE_IDS,
    SMALL,
    file_contents,
    filled_simulator,
    new_sound,
    small,  # noqa: F401
    write_bank,
)

pytestmark = pytest.mark.usefixtures("small")

SEEDS = int(os.environ.get("PATCHDESK_SEEDS", "2"))
ENDINGS = ("finishes", "finishes", "finishes", "cancelled", "killed", "killed", "switched off")


class Studio:
    """One simulator, a person at its panel, and commands that end in a chosen way at a chosen step."""

    def __init__(self, shell, device, chance, folders, monkeypatch):
        self.shell, self.device, self.chance, self.folders = shell, device, chance, folders
        self.simulator = shell.plug(device, simulator=filled_simulator(device))
        self.kind = self.simulator.device.main_kind
        self.slots = [str(slot) for slot in next(iter(SMALL[device].banks.values())).slots[:4]]
        self.ending, self.is_careless, self.disk = "finishes", False, None
        self.phase, self.steps, self.stop_at = "reading", {}, None
        """A command is "writing" once it has saved its record. A step is a message or a saved file."""
        self.was_heard = True
        """Whether the instrument heard all of the last command."""
        self.lengths = {}
        """How many steps each phase of each command took when it last finished."""
        shell.at_question = self._at_question
        record, replace = shell._record, os.replace
        monkeypatch.setattr(shell, "_record", lambda one: (record(one), one.data[0] < 0xF8 and self._step()))
        monkeypatch.setattr(
            os, "replace", lambda *paths: (self._step(), replace(*paths), self._saved(paths[1]))
        )
        monkeypatch.setattr(Connection, "press", lambda _, command: self._press(command))

    def memory(self, *, lasting=False):
        held = self.simulator.persistent if lasting else self.simulator.memory
        return {slot: held[self.simulator.device.slot(slot)].data for slot in self.slots}

    def run(self, line, *, may_fail=True, is_attended=True):
        """Returns the result, or None if the command was killed."""
        word = line.split()[0]
        self.ending = self.chance.choice(ENDINGS) if may_fail else "finishes"
        self.is_careless, self.disk = may_fail and self.chance.random() < 0.2, None
        phase = self.chance.choice(["reading", "writing", "writing", "writing"])
        self.stop_at = (phase, self.chance.randint(1, self.lengths.get((word, phase), 12)))
        self.phase, self.steps = "reading", {}
        result = self.shell.run(f"{line} --port {self.device}", answers=[] if is_attended else None)
        if result.status == 0 and "writing" in self.steps:
            self.lengths |= {(word, phase): steps for phase, steps in self.steps.items()}
        self.was_heard = not self.simulator.is_frozen
        self.ending, self.simulator.is_frozen = "finishes", False
        self.simulator.cable.clear()
        if self.device == "gt5":
            self.shell.press("gt5", "exit")
        self.shell.wait(10)
        if self.disk is None or (result.status == 0 and self.disk == self._read_disk()):
            return result
        for path in self._files():
            path.unlink()
        for path, data in self.disk.items():
            path.write_bytes(data)
        return None

    def _files(self):
        paths = (path for folder in self.folders for path in folder.rglob("[!.]*"))
        return [path for path in paths if path.is_file() and "cache" not in path.parts]

    def _read_disk(self):
        return {path: path.read_bytes() for path in self._files()}

    def _saved(self, path):
        if Path(path).name.startswith(("last-store-", "backup-")):
            self.phase = "writing"

    def _step(self):
        self.steps[self.phase] = self.steps.get(self.phase, 0) + 1
        if (self.phase, self.steps[self.phase]) != self.stop_at or self.ending == "finishes":
            return
        if self.ending == "killed":
            # The command is let end, but the instrument hears no more of it, and the disk is put back.
            self.disk = self._read_disk()
        self.simulator.is_frozen = self.ending != "cancelled"
        if self.ending != "switched off" and self.shell._loop:
            self.shell.interrupt()

    def _press(self, command):
        if not (command.startswith("write") or self.simulator.is_frozen):
            self.shell.press(self.device, command)

    def _at_question(self, text):
        if "Store it as " in text and not self.simulator.is_frozen:
            meant = text.partition("Store it as ")[2].partition(".")[0]
            if slot := self.chance.choice([None, *self.slots]) if self.is_careless else meant:
                self.shell.press(self.device, f"write {slot}")
                self.is_careless = slot == meant and self.is_careless


class Run:
    """Each public method is one thing that a user does, and asserts what they were promised."""

    def __init__(self, context):
        self.context, self.chance, self.device = context, context.chance, context.device
        self.originals = {}
        """For each slot of the last store, the patches that an unstore may put back. None if unknowable.

        There are several only where a store went on from a different one that had not finished.
        """
        self.unfinished = {}
        """The same, of the stores and unstores that have failed since the last that finished."""
        self.before_unstore = None
        """The memory before the first try of the unstore that is under way."""
        self.mine = {}
        """What was written on the panel, and no command has been allowed to replace."""
        self.failed = None
        self.failed_to_change = False
        self.tries = []
        """The memory at each try of the backup that is not finished."""
        self.whole = None

    def store(self):
        name, slot = self.chance.choice(["Red", "Blue"]), self.chance.choice(self.context.slots[:2])
        write_bank(f"{name}.syx", self.device, name)
        self._write(f"store {name}.syx {slot} --yes", {slot: name})

    def restore(self):
        names = [self.chance.choice(["Red", "Blue", f"Old {n}"]) for n in (1, 2, 3)]
        write_bank("bank.syx", self.device, *names)
        self._write("restore bank.syx --yes", dict(zip(self.context.slots, names, strict=False)))

    def try_again(self):
        if self.failed:
            self._write(*self.failed, is_retry=True)

    def write_on_the_panel(self):
        slot, simulator = self.chance.choice(self.context.slots), self.context.simulator
        patch = new_sound(self.device, f"Mine {self.chance.randrange(10**6)}")
        simulator.put(simulator.patch(self.context.kind).with_data(0, patch.data))
        simulator.write(simulator.device.slot(slot))
        self.mine[slot] = patch.data
        if self.unfinished or self.before_unstore:
            self.originals = None
        self.failed = None

    def unstore(self, *, may_fail=True, force=False):
        before = self.context.memory()
        result = self.context.run(f"unstore {self.device} --yes{' --force' * force}", may_fail=may_fail)
        after, self.failed = self.context.memory(), None
        changed = [slot for slot in after if after[slot] != before[slot]]
        first = self.before_unstore = self.before_unstore or before
        if not (force or self.context.is_careless):
            assert not [slot for slot in changed if before[slot] == self.mine.get(slot)]
        self.mine = {slot: data for slot, data in self.mine.items() if after[slot] == data}
        if result is None or result.status:
            self._note_unfinished(before, before)
            return result
        if "not verified" in result.out and not self.context.was_heard:
            self.originals = None
        if self.originals is not None:
            assert all(after[slot] in self.originals.get(slot, {first[slot]}) for slot in after), result
        lasting = self.context.memory(lasting=True)
        assert all(lasting[slot] == after[slot] for slot in changed)
        assert not (changed and "Nothing differs" in result.out)
        redo = {slot: {first[slot]} for slot in after if after[slot] != first[slot]}
        self.originals = redo if redo and self.originals is not None else None
        self.before_unstore, self.unfinished = None, {}
        return result

    def unstore_until_it_succeeds(self):
        for may_fail in (True, True, False):
            if (result := self.unstore(may_fail=may_fail)) and result.status == 0:
                return
        if "Nothing has been stored" in result.err:
            assert not self.originals
        else:
            assert "has changed since the store" in result.err
            assert self.mine or self.unfinished
            assert self.unstore(may_fail=False, force=True).status == 0

    def back_up(self, *, resume=False):
        now, path = self.context.memory(), Path("b.zip" if self.device == "gp7" else "b.syx")
        bank = next(iter(SMALL[self.device].banks))
        result = self.context.run(f"backup {self.device} -o {path} --only {bank}{' --resume' * resume}")
        self.tries.append(now)
        assert self.context.memory() == now
        if result and result.status == 0:
            saved = {slot: data for slot, (data, _) in file_contents(path).items()}
            tries = self.tries if resume and "Not read again" in result.out else [now]
            assert all(saved[slot] in [memory[slot] for memory in tries] for slot in now), result
            self.tries, self.whole = [], path.read_bytes()
        elif result and self.whole:
            assert path.read_bytes() == self.whole
        elif self.whole != (path.read_bytes() if path.exists() else None):
            self.whole = None

    def resume(self):
        self.back_up(resume=True)

    def _write(self, line, names, *, is_retry=False):
        before, is_attended = self.context.memory(), self.chance.random() < 0.85
        result = self.context.run(line, is_attended=is_attended)
        after, wanted = self.context.memory(), {s: new_sound(self.device, n).data for s, n in names.items()}
        replaced = {slot: before[slot] for slot in after if after[slot] != before[slot]}
        if result and result.status == 0:
            assert wanted.items() <= self.context.memory(lasting=True).items() or "not verified" in result.out
            assert not (replaced and "Nothing differs" in result.out)
            assert replaced.keys() <= wanted.keys()
        is_joined = is_retry and self.failed_to_change
        if replaced:
            if not is_joined:
                slots = [*replaced, *self.unfinished]
                self.originals = {slot: {before[slot], *self.unfinished.get(slot, ())} for slot in slots}
            elif self.originals is not None:
                self.originals |= {
                    slot: {data, *self.unfinished.get(slot, ())}
                    for slot, data in replaced.items()
                    if slot not in self.originals
                }
            self.before_unstore = None
            self.mine = {slot: data for slot, data in self.mine.items() if after[slot] == data}
        self.failed_to_change = bool(replaced) or is_joined
        if result and result.status == 0:
            self.failed = None
            if replaced:
                self.unfinished = {}
        else:
            self.failed = (line, names)
            self._note_unfinished(before, [*replaced, *wanted])

    def _note_unfinished(self, before, slots):
        self.unfinished |= {slot: {*self.unfinished.get(slot, ()), before[slot]} for slot in slots}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("device", DEVICE_IDS)
def test_success_is_true_and_unstore_puts_the_last_store_back(
    shell, device, seed, home, tmp_path, monkeypatch
):
    chance = random.Random(f"{device} {seed}")
    context = Studio(shell, device, chance, [home, tmp_path], monkeypatch)
    run = Run(context)
    steps = [run.store, run.restore, run.try_again, run.write_on_the_panel, run.unstore, run.back_up]
    steps += [run.restore, run.unstore_until_it_succeeds, run.resume]
    for _ in range(16):
        step = chance.choice(steps)
        print(step.__name__)
        step()
    run.unstore_until_it_succeeds()
