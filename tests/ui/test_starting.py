"""What a start reads, asks and remembers."""

from patchdesk.model import catalogue
from patchdesk.storage.folders import Folders
from support.screen import on_screen


def remember(text):
    folders = Folders.of_user()
    # With a devices folder, the rig reads device files as the program does.
    folders.devices.mkdir(parents=True)
    folders.settings.write_text(text)


async def test_a_desk_without_a_krome_reads_none_of_its_files(monkeypatch):
    read, read_device = [], catalogue.read_device
    monkeypatch.setattr(catalogue, "read_device", lambda id, *rest: read.append(id) or read_device(id, *rest))
    remember('[instruments.sh01]\nport = "sim"\n')
    async with on_screen() as screen:
        await screen.press("m", "down", "right")
        assert "Brass Stack" in screen.text and read == ["sh01"]


async def test_detection_asks_all_ports_at_once_and_learns_each_id():
    async with on_screen() as screen:
        for number in range(20):
            screen.rig.plug("sh201", f"Port {number}").device_id = 0x10 + number % 8
        since = len(screen.rig.traffic)
        survey = await screen.app.desk.detect()
        times = [one.time for one in screen.rig.traffic[since:] if one.direction == "out"][:40]
        assert len(survey.found) == 20 and max(times) - min(times) < 0.1
        assert {found.device_id for found in survey.found} == set(range(17, 25))


async def test_remembered_names_are_marked_until_they_are_read_again():
    async with on_screen("sh01", size=(120, 36)) as screen:
        await screen.settle()
    async with on_screen("sh01", size=(120, 36), port="later") as screen:
        assert "Sub Bass ?" in screen.row("A-2")
        screen.rig.plug("sh01", "later")
        await screen.wait(3)
        await screen.settle()
        assert "Sub Bass │" in screen.row("A-2")
