import pytest

from patchdesk.model.patch import Patch
from patchdesk.protocols.controls import ControlListener, selects_patch
from patchdesk.protocols.family import Unit
from patchdesk.protocols.panel_knobs import knob_turn
from support.instruments import GP7, KROME, SH01, edit, framed, typed


def heard(kind, stream):
    listener = ControlListener(kind)
    messages = framed(bytes.fromhex(stream))
    return {p.id: value for message in messages for p, value in listener.feed(message, Unit(0))}


@pytest.mark.parametrize(
    ("id", "shown", "sent"),
    [
        ("control.sound.cutoff", "+63", "B3 4A 7F"),
        ("control.play.bend", "-3072", "E3 00 28"),
        ("control.tuning.bend_range", "12", "B36500 B36400 B3060C B32600 B3657F B3647F"),
        ("control.master.fine_tuning", "+50", "F0 7F 03 04 03 00 60 F7"),
        ("control.master.coarse_tuning", "-12", "F0 7F 03 04 04 00 34 F7"),
        ("control.sequencer.song", "S005", "F3 05"),
        ("control.sequencer.transport", "Stop", "FC"),
        ("control.waveform.number", "5", "F0 42 33 00 01 15 7F 00 00 00 00 05 00 00 01 F7"),
    ],
)
def test_a_control_is_sent_on_the_instruments_channel(id, shown, sent):
    assert b"".join(edit(KROME, {id: shown}, unit=Unit(3, 3))) == bytes.fromhex(sent)


def test_data_entry_counts_only_for_the_rpn_that_was_chosen():
    kind = KROME.kinds["control"]
    assert heard(kind, "B0 6400 6500 060C") == {"control.tuning.bend_range": 12}
    assert not heard(kind, "B0 060C")
    assert not heard(kind, "B0 6400 6500 6301 6208 060C")
    assert not heard(kind, "B0 6400 6500 B1 060C")


def test_a_master_volume_is_heard_whatever_its_id_and_low_byte():
    assert heard(SH01.kinds["control"], "F0 7F 10 04 01 55 40 F7") == {"control.master.volume": 64}


def test_part_10_is_heard_to_choose_a_melodic_sound():
    assert heard(GP7.kinds["gm2"], "B9 0079 2000 C9 01")["gm2.part10.sound"] == 1


def test_only_the_part_on_the_pianos_own_channel_may_select_a_tone():
    selecting = {p.group for p in GP7.kinds["gm2"].layout.parameters if selects_patch(p, Unit(16, 11))}
    assert selecting == {"gm2.part12"}


def test_a_knob_is_exact_only_where_the_range_is_0_to_127():
    patch = Patch.initial(SH01.main_kind)
    cutoff, pitch = knob_turn(SH01, patch, 102, 92), knob_turn(SH01, patch, 70, 127)
    assert (cutoff.value, cutoff.is_exact, pitch.value, pitch.is_exact) == (92, True, 88, False)


def test_a_knob_stands_for_the_parameter_that_applies():
    patch = typed(Patch.initial(SH01.main_kind), {"delay.type": "DELAY", "delay.tempo_sync": "ON"})
    assert knob_turn(SH01, patch, 13, 0).parameter.id == "delay.synced_time"
    assert knob_turn(SH01, patch, 1, 0) is None
