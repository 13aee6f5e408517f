"""Small definitions of made-up synths, in the formats that `add-device` reads."""

from pathlib import Path

import pytest

COLUMNS = (
    "manufacturer,device,section,parameter_name,parameter_description,cc_msb,cc_lsb,cc_min_value,"
    "cc_max_value,cc_default_value,nrpn_msb,nrpn_lsb,nrpn_min_value,nrpn_max_value,nrpn_default_value,"
    "orientation,notes,usage\n"
)
CSV = f"""{COLUMNS}\
Acme,Brick,Filter,Cutoff,,74,,0,127,,,,,,,0-based,,0~127: Frequency
Acme,Brick,Osc,Wave,,70,,0,127,50,,,,,,0-based,,0-42: Saw; 43-85: Square; 86-127: Noise
Acme,Brick,Osc,Tune,,4,36,0,16383,,,,,,,centered,,
Acme,Brick,Osc,Drift,,,,,,,1,8,0,1023,,0-based,,0: Off
Acme,Brick,,All Notes Off,,123,,0,127,,,,,,,0-based,,
Acme,Brick,,Bank,,0,32,0,4,,,,,,,0-based,,
Acme,Brick,,Data,,6,,0,127,,,,,,,0-based,,
Acme,Brick,Drums,Snap,,74,,0,127,,,,,,,0-based,On channel 10,
Acme,Brick,,Pitch Bend,,,,,,,,,,,,0-based,,
Acme,Brick,,Wrong,,200,,0,127,,,,,,,0-based,,
"""

INS = """; made up
.Patch Names
[Base]
0=Grand
2=Organ
[Mine]
BasedOn=Base
2=Reed "[red]Organ"
5=Kit
.Note Names
[Acme Basic Kit]
36=Kick
.Controller Names
[Knobs]
3=Wobble
120=All Sound Off
.Instrument Definitions
[Acme Keys]
Control=Knobs
Patch[0]=Mine
Patch[7169]=Base
Patch[*]=1..128
Key[0,5]=Acme Basic Kit
[Acme Rack]
BankSelMethod=1
Patch[3]=Base
"""

MIDNAM = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE MIDINameDocument PUBLIC "-//MIDI Manufacturers Association//DTD MIDINameDocument 1.0//EN" "m.dtd">
<MIDINameDocument><MasterDeviceNames>
<Manufacturer>Acme</Manufacturer><Model>Tower</Model><Model>Tower XL</Model>
<ChannelNameSet Name="All">
  <PatchBank Name="Preset"><MIDICommands><ControlChange Control="32" Value="2"/></MIDICommands>
    <UsesPatchNameList Name="Presets"/></PatchBank>
</ChannelNameSet>
<PatchNameList Name="Presets">
  <Patch Number="A1" Name="Pad &amp; Bell" ProgramChange="0"/>
  <Patch Number="A2" Name="Too High" ProgramChange="128"/>
  <Patch Number="X" Name="Own"><PatchMIDICommands><ControlChange Control="0" Value="8"/>
    <ProgramChange Number="4"/></PatchMIDICommands></Patch>
</PatchNameList>
<ControlNameList Name="Knobs">
  <Control Type="14bit" Number="5" Name="Glide"/>
  <Control Number="65" Name="Switch"><Values Min="0" Max="127"><ValueNameList>
    <Value Number="0" Name="Off"/><Value Number="64" Name="On"/></ValueNameList></Values></Control>
</ControlNameList>
</MasterDeviceNames></MIDINameDocument>
"""


def written(text, name="definition"):
    """Writes the text to a file in the current folder, and returns its name."""
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.fixture
def corpus(samples):
    """Real definitions and dumps, which lie beside the samples."""
    folder = samples.parent / "corpus"
    if not folder.is_dir():
        pytest.skip("there is no corpus beside PATCHDESK_SAMPLES")
    return folder
