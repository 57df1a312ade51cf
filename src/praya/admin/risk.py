"""Operations on every firm's limits and large positions, and the exchange's own buttons."""

from typing import Annotated

from praya.admin import risk_views, values
from praya.admin.operation import Operations, Part, Preview, Result
from praya.admin.parameters import AnyFirm, Argument, Csv
from praya.admin.risk_views import BUTTONS, Groups
from praya.admin.session import AdminSession
from praya.client.risk import RiskStaff

operations = Operations()


@operations.add("risk show", reads=True)
async def show(session: AdminSession, firm: AnyFirm = None, group: Groups = None) -> Result:
    """Show each group's limits, how much of them is used, and what blocks it."""
    whose = values.name("firm", firm), values.name("group", group)
    return risk_views.limit_groups(await RiskStaff(session.client).groups(*whose))


@operations.add("risk large-positions", reads=True)
async def large_positions(session: AdminSession, firm: AnyFirm = None, csv: Csv = False) -> Result:
    """List the open positions that are at or above the reporting level."""
    found = await RiskStaff(session.client).large_positions(values.name("firm", firm))
    return risk_views.large_positions(found, csv)


def _add_button(button: str, about: str) -> None:
    async def press(
        session: AdminSession, firm: Annotated[str, Argument(metavar="FIRM")], group: Groups = None
    ) -> Result:
        whose = values.name("firm", firm), values.name("group", group)
        why, risk = session.why(), RiskStaff(session.client)

        async def carry_out() -> list[Part]:
            call = getattr(risk, button.replace("-", "_"))
            return risk_views.pressed(button, await call(*whose, why=why))

        if not (button in ("kill", "mass-cancel") or session.dry_run):
            return await carry_out()
        groups = ", ".join(f"{each.firm}/{each.name}" for each in await risk.groups(*whose))
        return Preview([f"{button.capitalize()} {groups}. {about}"], carry_out)

    press.__doc__ = about
    operations.add(f"risk {button}")(press)


for _button, _about in (BUTTONS | {"release": "Lift a kill by staff."}).items():
    _add_button(_button, _about)
