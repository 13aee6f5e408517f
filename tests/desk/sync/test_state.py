import asyncio

from patchdesk.desk.sync.state import UNTOUCHED_FOR, Scope, State, Sync
from patchdesk.model.patch import Patch
from support.instruments import SH01

KIND = SH01.main_kind
CUTOFF, LEVEL = SH01.parameter("tone1.filter.cutoff"), SH01.parameter("tone1.amp.level")
PATCH = Patch.initial(KIND).with_value(CUTOFF, 10).with_value(LEVEL, 20)


def holding(patch=PATCH):
    sync = Sync(KIND)
    sync.replace(patch)
    return sync


def test_changes_wait_in_their_order_until_they_are_taken_for_planning():
    sync = holding()
    assert sync.state is State.IDLE
    sync.queue([LEVEL])
    sync.queue([CUTOFF, LEVEL])
    assert sync.state is State.WAITING
    assert sync.take_unplanned() == ([LEVEL, CUTOFF], Scope.VALUES)
    assert (sync.state, sync.take_unplanned()) == (State.IDLE, ([], Scope.VALUES))


def test_the_scope_only_grows_until_the_changes_are_taken():
    sync = holding()
    sync.queue([CUTOFF], Scope.OTHER_PATCH)
    sync.queue([LEVEL], Scope.WHOLE_PATCH)
    sync.queue([LEVEL])
    assert sync.take_unplanned()[1] is Scope.OTHER_PATCH
    assert sync.scope is Scope.VALUES


async def test_changes_gather_while_something_is_being_sent_and_wait_afterwards():
    sync, loop = holding(), asyncio.get_running_loop()
    sync.begin_sending()
    sync.queue([CUTOFF])
    assert sync.state is State.SENDING
    loop.call_later(3, sync.end_sending)
    await sync.finish_sending()
    assert (round(loop.time()), sync.state) == (3, State.WAITING)


def test_a_blocked_value_gets_another_chance_only_when_it_changes_again():
    sync = holding()
    sync.queue([CUTOFF])
    sync.block_unplanned("no answer", also=[LEVEL])
    assert (sync.state, sync.blocked) == (State.IDLE, {CUTOFF: "no answer", LEVEL: "no answer"})
    sync.queue([LEVEL])
    sync.take_unplanned()
    assert list(sync.blocked) == [CUTOFF]


async def test_a_whole_send_takes_the_place_of_every_edit_that_has_not_left():
    sync, in_flight, new = holding(), asyncio.Future(), PATCH.with_value(CUTOFF, 99)
    sync.track(in_flight)
    sync.queue([CUTOFF], Scope.OTHER_PATCH)
    sync.block({LEVEL: "its effect is off"})
    generation = sync.generation
    sync.begin_whole_send(new)
    assert (sync.state, sync.scope, sync.blocked, sync.on_device) == (State.IDLE, Scope.VALUES, {}, new)
    assert in_flight.cancelled()
    assert sync.generation > generation


async def test_nothing_that_was_known_of_one_patch_counts_for_the_next():
    sync, in_flight = holding(), asyncio.Future()
    sync.update(PATCH, [CUTOFF])
    sync.set_estimated([CUTOFF], True)
    sync.mark_backed_up()
    sync.track(in_flight)
    sync.select(SH01.slot("A-2"), Patch.unknown(KIND))
    assert not (sync.edited_at or sync.estimates or sync.is_backed_up)
    assert (str(sync.selected), in_flight.cancelled()) == ("A-2", True)


async def test_an_answer_does_not_overwrite_a_value_that_was_edited_after_the_question():
    sync, asked_at = holding(), asyncio.get_running_loop().time()
    await asyncio.sleep(0.1)
    sync.update(PATCH.with_value(CUTOFF, 11), [CUTOFF])
    sync.set_estimated([CUTOFF, LEVEL], True)
    sync.take_answer(PATCH.with_value(LEVEL, 21), asked_at)
    assert (sync.on_device.value(CUTOFF), sync.on_device.value(LEVEL)) == (11, 21)
    assert sync.estimates == {CUTOFF}


def test_the_patch_is_exact_only_when_whole_with_no_estimate_and_no_answer_on_its_way():
    sync = holding()
    with sync.reading():
        assert not sync.is_exact
    assert sync.is_exact
    sync.set_estimated([CUTOFF], True)
    assert not sync.is_exact
    sync.set_requested(True)
    sync.forget()
    assert not (sync.is_exact or sync.is_requested or sync.estimates)


async def test_a_patch_is_untouched_only_for_a_moment_and_until_an_edit():
    sync = holding()
    assert not sync.is_untouched
    sync.select(None, PATCH)
    assert sync.is_untouched
    await asyncio.sleep(UNTOUCHED_FOR)
    assert not sync.is_untouched
    sync.mark_untouched()
    sync.update(PATCH, [CUTOFF])
    assert not sync.is_untouched
