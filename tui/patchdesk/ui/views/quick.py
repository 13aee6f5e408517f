"""The page of favourite parameters."""

from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.ui.views.columns import Group, grouped
from patchdesk.ui.views.table import TableView


class QuickView(TableView):
    @property
    def kind(self) -> Kind:
        return self.device.kinds[self.parameter.kind] if self.parameter else self.device.main_kind

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(dict.fromkeys(self.device.kinds[parameter.kind] for parameter in self.members))

    def ids(self) -> list[str]:
        return [id.lower() for id in self.bench.favourites("parameters")]

    def groups(self, rows: list[Parameter]) -> list[Group]:
        return grouped(rows)
