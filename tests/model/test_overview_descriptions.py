from patchdesk.model.descriptions import describe_parameter
from patchdesk.model.overview import overview_of
from support.instruments import DEVICES


def parameters_on_overviews(device):
    panels = [panel for kind in device.kinds.values() for panel in overview_of(device, kind)]
    for panel in panels:
        yield from panel.order
        for card in panel.cards:
            yield from filter(None, [card.switch])
            for row in card.rows:
                yield from row.curve
                yield from (value.parameter for value in row.values)


def test_every_parameter_of_an_overview_is_described_but_those_that_no_source_explains():
    undescribed = {
        (device.id, parameter.id)
        for device in DEVICES
        for parameter in parameters_on_overviews(device)
        if not describe_parameter(device, parameter)
    }
    assert undescribed == {("gp7", "common.sound_lift"), ("gp7", "cross.amount")}
