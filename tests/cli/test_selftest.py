"""`selftest`, against simulators that agree with the device file and ones that differ from it."""

import random
import re
import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from patchdesk.bundle import bundled
from patchdesk.midi.packet import USB_SPEED
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.encoding import ByteOrder
from patchdesk.protocols.events import Data, Remark, Request, SequencerEvents, Value
from patchdesk.protocols.roland.family import RolandFamily
from patchdesk.simulators import panel
from patchdesk.storage.folders import Folders
from support.config import write_config, write_settings
from support.ports import FaultyPort, garble
from support.rig import CATALOGUE

ASKED = ["sh01", "sh201", "gp7", "krome"]
POCKET = """
format = 1
name = "Pocket"
short = "Pocket"
pages = [{ name = "All", show = ["osc"] }]
[protocol]
family = "roland"
model = "00 00 7A"
device_ids = [17, 32]
[guide]
read = "Press DUMP."
[kinds.patch]
name = "Patch"
prefix = ""
address = "10 00 00 00"
size = 2
[layouts]
patch = [
  { group = "osc", name = "OSC" },
  { at = "00", id = "cutoff", name = "Cutoff", range = [0, 127], default = 37 },
  { at = "01", id = "drive", name = "Drive", range = [0, 100], default = 11 },
]
"""


def unlike(device, file, old, new):
    """Returns a simulator that is made from the device's files with one change."""
    shutil.copytree(bundled("devices"), "other")
    path = Path("other", device, file)
    assert old in path.read_text(encoding="utf-8")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    return simulate(Catalogue(Path("other"))[device])


def simulate(device):
    """Returns a simulator at the speed of USB, which keeps these tests quick."""
    return panel.simulate(device, USB_SPEED)


def edited(simulator):
    """Gives the simulator a selected slot and an unsaved sound, as a user would have."""
    kind = simulator.device.main_kind
    if first := simulator.slot_of(kind):
        simulator.select(replace(first, index=5))
    title = kind.parameter(kind.title)
    simulator.put(simulator.patch(kind).with_value(title, title.scale.parse("My Secret")))
    return simulator


def state_of(simulator):
    kinds = [kind for kind in simulator.device.kinds.values() if kind.holds == "settings" or kind.has_buffer]
    buffers = {kind.id: simulator.patch(kind).data for kind in kinds if not kind.is_controls}
    selected = str(simulator.slot_of(simulator.device.main_kind))
    return buffers, selected, simulator.unit, dict(simulator.memory), simulator.faults[:], simulator.is_frozen


def hand_on_panel(shell, monkeypatch, port="gt5"):
    """Works the simulator's panel whenever the user is asked to."""
    monkeypatch.setattr(
        "patchdesk.desk.connection.pool.Connection.press", lambda _, command: shell.press(port, command)
    )


def selftest(shell, device, simulator=None, status=1):
    """Runs the test, and returns its findings that did not agree. All must be as before."""
    simulator = shell.plug(device, simulator=simulator or simulate(CATALOGUE[device]))
    before = state_of(simulator)
    result = shell.run(f"selftest {device} --port {device} --speed usb --yes --json")
    assert state_of(simulator) == before
    assert (result.status, result.json["agreed"]) == (status, status == 0), result.out
    faults = (one for one in result.json["findings"] if one["outcome"] != "agreed")
    return {(one["check"], one["outcome"]): " ".join([one["text"], *one["details"]]) for one in faults}


def assert_only_edit_buffers_written(simulator, sent):
    for decoded in filter(None, map(simulator.family.decode, sent)):
        for event in decoded.events:
            assert not (isinstance(event, Remark) and (event.stores or event.is_stray))
            if isinstance(event, Data | Value | SequencerEvents):
                assert event.slot is None and event.kind.has_buffer


def settings():
    path = Folders.of_user().settings
    return path.read_text() if path.exists() else ""


@pytest.mark.parametrize("device", [*ASKED, "gt5"])
def test_a_unit_that_agrees_passes_in_about_a_minute_and_is_left_as_it_was(shell, monkeypatch, device):
    hand_on_panel(shell, monkeypatch, device)
    simulator = edited(shell.plug(device, "raw:/dev/secret"))
    shell.simulators[device] = simulator
    before = state_of(simulator)
    result = shell.ok(f"selftest {device} --port raw:/dev/secret --yes -o report.txt")
    assert shell.now() < 75
    assert state_of(simulator) == before
    assert_only_edit_buffers_written(simulator, result.sent)
    report = Path("report.txt").read_text(encoding="utf-8")
    assert "changed live and read back" in report and "patchdesk 0." in report and "(bundled)" in report
    assert "secret" not in report.lower() and "/" not in report
    assert list(Folders.of_user().backups.glob(f"{device}/*My Secret*")) and not settings()


@pytest.mark.parametrize("answers", [None, ["n"]])
def test_nothing_is_sent_without_a_yes(shell, answers):
    shell.plug("sh01")
    result = shell.run("selftest sh01", answers=answers)
    assert (result.status, result.sent) == (1, []) and "never writes to memory" in result.err


def test_an_instrument_that_cannot_be_read_back_has_no_self_test(shell):
    result = shell.run("selftest gm2 --port sim --yes")
    assert result.status == 2 and "no self-test" in result.err


def test_another_identity_is_reported_and_nothing_more_is_sent(shell):
    other = unlike("gp7", "device.toml", "41 39 02 02 00", "41 39 02 00 00")
    assert "41 39 02 00 00" in selftest(shell, "gp7", other)["identity", "differs"]
    assert all(message[1] == 0x7E for message in shell.sent())


def test_silence_is_not_agreement_and_the_report_names_no_port(shell):
    shell.plug("sh01", "raw:/dev/secret").is_frozen = True
    assert shell.run("selftest sh01 --port raw:/dev/secret --yes -o report").status == 1
    report = Path("report").read_text(encoding="utf-8")
    assert "UNCHECKED  Identity: No answer from the SH-01." in report and "secret" not in report


@pytest.mark.parametrize(
    ("device", "old", "new", "seen"),
    [
        ("sh201", 'at = "03 00", size = "05"', 'at = "03 00", size = "06"', "outside the address map"),
        ("sh201", 'at = "03 00", size = "05"', 'at = "02 7F", size = "06"', "a message to 10 00 02 7F"),
        ("krome", "size = 1884", "size = 1890", "1,890 bytes"),
        ("gt5", 'at = "02 00", size = 48', 'at = "02 00", size = 50', "2 bytes outside the address map"),
    ],
)
def test_a_patch_of_another_size_or_address_is_left_alone(shell, monkeypatch, device, old, new, seen):
    hand_on_panel(shell, monkeypatch, device)
    other = unlike(device, "device.toml", old, new)
    faults = selftest(shell, device, other)
    assert seen in faults["sizes", "differs"] and ("live_edits", "unchecked") in faults
    events = [event for one in map(other.family.decode, shell.sent()) if one for event in one.events]
    assert not any(isinstance(event, Data | Value) for event in events)


def test_a_block_that_is_shorter_is_named(shell):
    shorter = pocket()
    pocket(POCKET.replace("size = 2", "size = 3").replace("11 },", '11 },\n  { at = "02", reserved = 1 },'))
    assert "2 of 3 bytes came" in selftest(shell, "pocket", shorter)["sizes", "differs"]


def test_a_stored_value_outside_its_range_is_reported(shell):
    simulator = simulate(CATALOGUE["sh201"])
    octave = simulator.device.parameter("upper.voice.octave_shift")
    simulator.put(simulator.patch(simulator.device.main_kind).with_value(octave, 70))
    assert list(selftest(shell, "sh201", simulator).items()) == [
        (
            ("ranges", "differs"),
            "1 parameter out of range, in stored numbers: "
            "upper.voice.octave_shift holds 70; the device file has 61 to 67",
        )
    ]


def test_a_unit_whose_range_is_narrower_is_reported(shell):
    simulator = simulate(CATALOGUE["sh201"])
    resonance, put = simulator.device.parameter("upper.filter.resonance"), simulator.put

    def clamping(patch, slot=None):
        is_over = patch.kind is simulator.device.main_kind and patch.value(resonance) > 126
        put(patch.with_value(resonance, 126) if is_over else patch, slot)

    simulator.put = clamping
    faults = selftest(shell, "sh201", simulator)
    assert faults["live_edits", "differs"].endswith("upper.filter.resonance: sent 127, read back 126")


def test_a_wrong_parameter_number_is_reported_with_what_it_changed(shell):
    other = simulate(CATALOGUE["krome"])
    kind, decode = other.device.main_kind, other.family.decode
    meant, hit = (kind.parameter(f"osc1.filter_a.{id}") for id in ("resonance.mod_depth", "resonance.amount"))

    class Renumbered:
        def __getattr__(self, name):
            return getattr(decode.__self__, name)

        def decode(self, message):
            decoded = decode(message)
            if decoded and decoded.events and getattr(decoded.events[0], "parameter", None) is meant:
                return decoded._replace(events=(replace(decoded.events[0], parameter=hit),))
            return decoded

    other.family = Renumbered()
    text = selftest(shell, "krome", other)["live_edits", "differs"]
    assert f"{meant.id}: sent" in text and f"{hit.id}: not sent, but went" in text


def test_a_gt5_whose_live_addresses_differ_is_put_back_by_bulk_load(shell, monkeypatch):
    hand_on_panel(shell, monkeypatch)
    other = unlike("gt5", "device.toml", 'live_address = "0B 00 00 00"', 'live_address = "0B 00 00 01"')
    # Edits that miss their parameter are faults to a simulator, and here they are the point.
    other.faults = type("Forgetful", (list,), {"append": lambda self, fault: None})()
    faults = selftest(shell, "gt5", other)
    assert list(faults) == [("live_edits", "differs")]
    assert any(message[6:10] == b"\x0a\x00\x01\x00" for message in shell.sent())


def test_the_byte_order_and_kit_split_are_settled_and_kept_only_when_asked(shell):
    simulator = simulate(CATALOGUE["krome"])
    simulator.byte_order = ByteOrder.LOW_FIRST
    simulator.bank_sizes = {"drumkit_int": 32, "drumkit_user": 16}
    faults = selftest(shell, "krome", simulator)
    assert list(faults) == [("bank_sizes", "differs"), ("byte_order", "differs")] and not settings()
    assert "INT has 32" in faults["bank_sizes", "differs"]
    assert shell.run("selftest krome --port krome --speed usb", answers=["y", "y"]).status == 1
    assert "low_byte_first = true" in settings() and "drumkit_user = 16" in settings()
    assert "setting " not in shell.ok("selftest krome --port krome --speed usb --yes").out


def test_a_byte_order_that_is_set_wrong_is_found_out_and_spoils_nothing(shell):
    write_settings("[instruments.krome]\nlow_byte_first = true\n")
    assert list(selftest(shell, "krome")) == [("byte_order", "differs")]


def test_a_joint_bank_and_program_that_the_unit_reads_otherwise_is_reported(shell):
    simulator = simulate(CATALOGUE["krome"])
    handle = simulator.handle_sysex

    def without_banks(message, decoded):
        is_joint = len(decoded.events) == 2 and isinstance(decoded.events[0], Value)
        handle(message, decoded._replace(events=decoded.events[1:]) if is_joint else decoded)

    simulator.handle_sysex = without_banks
    assert list(selftest(shell, "krome", simulator)) == [("joint_change", "differs")]


def test_a_krome_in_global_mode_is_returned_to_it(shell):
    simulator = simulate(CATALOGUE["krome"])
    simulator.mode = 6
    selftest(shell, "krome", simulator, status=0)


def test_another_bank_map_is_found_and_kept_only_when_asked(shell):
    simulator = simulate(CATALOGUE["sh201"])
    simulator.bank_map = 2
    faults = selftest(shell, "sh201", edited(simulator))
    assert faults == {("bank_numbers", "differs"): "Reached User and Preset under bank map 2, not 0."}
    shell.run("selftest sh201 --port sh201 --speed usb", answers=["y", "n"])
    assert not settings()
    shell.run("selftest sh201 --port sh201 --speed usb", answers=["y", "y"])
    assert "bank_map = 2" in settings()
    shell.ok("selftest sh201 --port sh201 --speed usb --yes")


def test_a_bank_number_that_no_map_has_is_reported(shell):
    other = edited(unlike("sh01", "device.toml", "msb = 88", "msb = 89"))
    assert "pcm:8: sent MSB 88, LSB 64" in selftest(shell, "sh01", other)["bank_numbers", "differs"]


def test_an_unpublished_bank_number_is_kept_as_the_unit_reports_it(shell):
    msb = shell.plug("gp7").setting("setup.selected.bank_msb")
    shell.ok("selftest gp7 --port gp7", answers=["y", "y"])
    assert settings().count(f"msb = {msb}") == 2
    shell.ok("check gp7")


def test_a_bank_on_a_stick_that_is_not_there_is_no_difference(shell):
    shell.plug("sh01", simulator=unlike("sh01", "device.toml", "lsb = 32", "lsb = 33"))
    out = shell.ok("selftest sh01 --port sh01 --yes").out
    assert "Reached User, Preset and Preset PCM." in out and "was not reached" in out


def test_banks_are_not_checked_while_program_changes_are_off(shell):
    simulator = simulate(CATALOGUE["sh201"])
    simulator.edit_on_panel(simulator.device.parameter("system.midi.rx_program_change"), 0)
    assert list(selftest(shell, "sh201", simulator)) == [("bank_numbers", "unchecked")]


def test_a_bad_cable_is_not_called_a_difference(shell):
    shell.plug("sh201", wrap=lambda port: FaultyPort(port, lambda m: m if m[1] == 0x7E else garble(m)))
    findings = shell.run("selftest sh201 --port sh201 --yes --json").json["findings"]
    assert {one["outcome"] for one in findings[1:]} == {"unchecked"}


def test_nothing_is_changed_if_the_edit_buffer_cannot_be_saved(shell):
    Folders.of_user().backups.parent.mkdir(parents=True)
    Folders.of_user().backups.write_text("in the way")
    assert "/" not in selftest(shell, "sh201")["the_rest", "unchecked"]
    assert not any(message[1] == 0x41 and message[6] == 0x12 for message in shell.sent())


def test_a_lost_port_says_how_to_get_the_sound_back(shell):
    simulator = edited(shell.plug("sh201"))
    before = state_of(simulator)
    shell.after(10, shell.ports.pop, "sh201")
    result = shell.run("selftest sh201 --port sh201 --yes")
    assert result.status == 1 and "UNCHECKED  Put back" in result.out and state_of(simulator) != before
    (backup,) = Folders.of_user().backups.glob("sh201/*")
    assert f'patchdesk push "{backup}"' in result.err
    shell.plug("sh201", simulator=simulator)
    shell.ok("push --port sh201 --yes", backup)
    assert state_of(simulator) == before


@pytest.mark.parametrize("device", [*ASKED, "gt5"])
def test_all_is_put_back_wherever_it_is_interrupted(shell, monkeypatch, device):
    hand_on_panel(shell, monkeypatch, device)
    simulator, rng = edited(shell.plug(device, simulator=simulate(CATALOGUE[device]))), random.Random(device)
    before, receive = state_of(simulator), simulator.receive
    line = f"selftest {device} --port {device} --speed usb --yes -o report"
    total = len(shell.ok(line).sent)

    def counting(data, now):
        nonlocal left
        receive(data, now)
        if (left := left - 1) == 0:
            delay = rng.choice([0, 0.01, 0.3])
            # An impatient user presses twice.
            for seconds in (delay, delay + 0.2):
                shell._loop.call_later(seconds, shell.interrupt)

    simulator.receive, interrupted = counting, 0
    # The late messages are those of bank select, changes of mode and putting back.
    for left in [*rng.sample(range(1, total), 3), *rng.sample(range(max(1, total - 45), total), 3)]:  # noqa: B007
        shell.wait(120)
        result = shell.run(line)
        assert state_of(simulator) == before
        assert_only_edit_buffers_written(simulator, result.sent)
        assert result.status == ("interrupted" in Path("report").read_text(encoding="utf-8"))
        interrupted += result.status
    assert interrupted >= 4


def test_a_gt5_gets_no_request_and_no_more_than_its_burst_and_stream(shell, monkeypatch):
    hand_on_panel(shell, monkeypatch)
    simulator = shell.plug("gt5")
    limits, times = simulator.device.limits, []
    take = simulator._take_live
    simulator._take_live = lambda data: (times.append(simulator.now), take(data))
    results = [shell.run("selftest gt5 --port gt5", answers=["y", "", ""]) for _ in range(5)]
    assert results[0].status == 0 and len(results[0].sent) == 4 * limits.burst
    assert "Wait 120 seconds" in results[-1].out and results[-1].status == 1
    assert len(times) <= limits.stream and not simulator.faults
    assert min(later - earlier for earlier, later in pairwise(times)) >= limits.switch_gap
    for message in shell.sent():
        assert not any(isinstance(event, Request) for event in simulator.family.decode(message).events)


def test_a_gt5_has_other_dumps_checked_and_its_device_id_offered(shell):
    shell.plug("gt5").set_device_id(4)
    shell.after(1, shell.press, "gt5", "dump system")
    for seconds in (10, 22, 36):
        shell.after(seconds, shell.press, "gt5", "dump")
    result = shell.ok("selftest gt5 --port gt5", answers=["y", "", "", "y"])
    assert "Sizes, System" in result.out and "Ranges, System" in result.out
    assert "device_id = 5" in settings()


def test_a_gt5s_system_of_another_size_is_not_blamed_on_its_patch(shell):
    shell.plug("gt5", simulator=unlike("gt5", "device.toml", "size = 20 }", "size = 22 }"))
    shell.after(1, shell.press, "gt5", "dump system")
    for seconds in (10, 22, 36):
        shell.after(seconds, shell.press, "gt5", "dump")
    out = shell.run("selftest gt5 --port gt5", answers=["y", "", ""]).out
    assert "DIFFERS    Sizes, System" in out and out.count("DIFFERS") == 1 and "agreed     Put back" in out


def test_a_gt5_gets_no_request_even_if_the_users_own_file_allows_them(shell, monkeypatch):
    own = shutil.copytree(bundled("devices") / "gt5", Folders.of_user().devices / "gt5") / "device.toml"
    own.write_text(own.read_text(encoding="utf-8").replace("requests = false", ""), encoding="utf-8")
    hand_on_panel(shell, monkeypatch)
    selftest(shell, "gt5", status=0)


def test_a_unit_that_ignores_dumps_is_put_back_by_live_edits(shell):
    simulator = pocket()
    take = simulator._take
    simulator._take = lambda data, message: len(data.data) == 1 and take(data, message)
    selftest(shell, "pocket", simulator, status=0)


def test_what_could_not_be_put_back_is_named(shell):
    simulator = shell.plug("pocket", simulator=pocket())
    take = simulator._take
    simulator._take = lambda data, message: data.data[0] != 37 and take(data, message)
    result = shell.run("selftest pocket --port pocket --yes")
    assert result.status == 1 and "patchdesk push" in result.err
    assert (
        "DIFFERS    Put back, Patch: These are not as before the test:\n             osc.cutoff" in result.out
    )


def test_a_gt5_that_dumps_nothing_is_sent_nothing(shell):
    assert "No dump came" in selftest(shell, "gt5")["the_rest", "unchecked"] and not shell.sent()


def pocket(text=POCKET):
    write_config("devices/pocket.toml", text)
    return simulate(Catalogue(Folders.of_user().devices)["pocket"])


def test_a_users_device_with_no_identity_and_no_banks_is_tested(shell):
    selftest(shell, "pocket", pocket(), status=0)


def test_a_device_without_an_edit_buffer_is_only_read(shell):
    simulator = pocket(POCKET.replace('prefix = ""', 'prefix = ""\nholds = "settings"'))
    selftest(shell, "pocket", simulator, status=0)
    assert [message[6] for message in shell.sent()] == [0x11]


def test_a_unit_that_answers_no_request_is_tested_from_its_panel(shell, monkeypatch):
    hand_on_panel(shell, monkeypatch, "pocket")
    simulator = pocket()
    simulator._is_answered = lambda request: False
    shell.plug("pocket", simulator=simulator)
    result = shell.run("selftest pocket --port pocket --yes")
    assert result.status == 1 and "UNCHECKED  Sizes" in result.out
    assert "agreed     Live edits" in result.out and "agreed     Put back" in result.out


def test_live_edits_that_are_coarser_than_the_values_agree_within_their_tolerance(shell, monkeypatch):
    exact = RolandFamily.edit_packets

    def coarse(family, on_device, patch, parameter, slot, unit):
        rounded = patch.with_value(parameter, patch.value(parameter) & ~7)
        return exact(family, on_device, rounded, parameter, slot, unit)

    monkeypatch.setattr(RolandFamily, "edit_packets", coarse)
    assert ("live_edits", "differs") in selftest(shell, "pocket", pocket())
    monkeypatch.setattr(RolandFamily, "edit_tolerance", lambda family, parameter: 7)
    selftest(shell, "pocket", pocket(), status=0)


@pytest.mark.parametrize("device", ["dx7", "minilogue"])
def test_an_editor_of_the_general_family_agrees_with_its_simulator(shell, device):
    simulator = edited(simulate(CATALOGUE[device]))
    assert selftest(shell, device, simulator, status=0) == {}
    assert_only_edit_buffers_written(simulator, shell.sent())


def test_a_dx7_that_numbers_its_changes_otherwise_differs(shell):
    other = unlike("dx7", "device.toml", "1n qq pp vv", "1n pp qq vv")
    assert "it stayed at" in selftest(shell, "dx7", other)["live_edits", "differs"]


def test_a_minilogue_with_other_controllers_differs_by_more_than_their_rounding(shell):
    ours, theirs = '43 = "filter.cutoff"\n44 = ', '44 = "filter.cutoff"\n43 = '
    found = selftest(shell, "minilogue", unlike("minilogue", "device.toml", ours, theirs))
    assert set(re.findall(r"\w+\.\w+(?=:)", found["live_edits", "differs"])) == {
        "filter.cutoff",
        "filter.resonance",
    }
