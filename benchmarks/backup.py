"""A backup over a MIDI cable, beside the time that the simulated instrument spends sending."""

from collections.abc import Iterator

from benchmarks.stand import PROGRAM, Peer, running
from patchdesk.simulators.panel import press
from patchdesk.simulators.simulator import Simulator

# All of a KROME takes most of an hour on a cable, so one bank stands for it.
BACKUPS = {"sh01": (), "sh201": (), "krome": ("--only", "a"), "gp7": (), "gt5": ()}


def measure() -> Iterator[tuple[str, str]]:
    for device, options in BACKUPS.items():
        took, sending = _back_up(device, options)
        yield (
            f"Backup: {' '.join([device, *options])}",
            f"{took:.1f} s for {sending:.1f} s, {took / sending:.3f}x",
        )


def _name_each_patch(simulator: Simulator) -> None:
    """A patch that must be selected is read twice if it begins like the last, and the baseline would grow."""
    for bank in simulator.device.banks.values():
        if bank.writable and not bank.has_dumps:
            kind = simulator.device.kinds[bank.kind]
            title = kind.parameter(kind.title)
            for slot in bank.slots:
                simulator.put(
                    simulator.patch(kind, slot).with_value(title, title.scale.parse(str(slot))), slot
                )


def _back_up(device: str, options: tuple[str, ...]) -> tuple[float, float]:
    synth, sending = Peer(device, "cable"), 0.0
    _name_each_patch(synth.simulator)
    cable = synth.simulator.cable
    put = cable.put

    def timed_put(message: bytes, now: float, gap: float = 0.0) -> None:
        nonlocal sending
        sending += len(message) / cable.speed + gap
        put(message, now, gap)

    cable.put = timed_put
    with running(PROGRAM, "backup", device, "-o", "all", *options, peers=(synth,)) as stand:
        if not synth.simulator.device.protocol.requests:
            stand.until_shown("Waiting for a dump")
            press(synth.simulator, "dump all")
        end = stand.until(lambda: stand.process.poll() is not None, 900)
        if stand.process.returncode:
            raise RuntimeError(stand.output.decode()[-500:])
        return end - stand.started, sending
