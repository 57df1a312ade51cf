"""Adds and removes firms' users and members of staff."""

from praya.members.words import USER_TYPES
from praya.runtime.auth.credentials import STAFF, Directory, new_credential
from praya.v1.access_wire import Attempt, Credential
from praya.v1.control_wire import (
    AddPerson,
    PerformRequest,
    Person,
    RemovePerson,
    ResetPassword,
    UnlockPerson,
)
from praya.wire.codes import BAD_PERSON
from praya.wire.reject import RejectError
from praya_control.audit.audit_log import SET_UP
from praya_control.users.roles import ADMINISTRATOR, ROLES

PersonAction = AddPerson | RemovePerson | ResetPassword | UnlockPerson


def everyone(directory: Directory) -> list[Person]:
    return [
        Person(
            each.firm,
            each.user,
            each.role,
            directory.type_of(each),
            directory.is_slowed(each.firm, each.user),
            each.one_time,
        )
        for each in directory.all()
        if directory.stands(each)
    ]


async def was_changed_by(directory: Directory, action: PersonAction, staff: str, why: str) -> bool:
    """Whether an instruction whose outcome went unrecorded is the one that added or removed."""
    if isinstance(action, ResetPassword | UnlockPerson):
        return False
    await directory.catch_up()
    person = (action.person or Person()) if isinstance(action, AddPerson) else action
    known = directory.get(person.firm, person.user)
    expected = staff, why, isinstance(action, RemovePerson)
    return known is not None and (known.changed_by, known.why, known.disabled) == expected


async def record_for(
    directory: Directory, action: PersonAction, request: PerformRequest, staff: str
) -> Credential | Attempt:
    """The record that carries out `action`. Raises RejectError."""
    await directory.catch_up()
    if isinstance(action, AddPerson):
        person = _newcomer(directory, action.person or Person())
    else:
        person = Person(action.firm, action.user)
        known = directory.get(action.firm, action.user)
        if known is None or known.disabled:
            raise RejectError(BAD_PERSON, f"there is no {_title(person)}")
        person.role, person.type = known.role, known.type
    firm, user, why = person.firm, person.user, request.why
    if isinstance(action, UnlockPerson):
        return Attempt(firm, user)
    if isinstance(action, RemovePerson):
        chiefs = [
            (each.firm, each.user) for each in everyone(directory) if each.role == ADMINISTRATOR
        ]
        if chiefs == [(firm, user)]:
            raise RejectError(BAD_PERSON, "the last administrator stays: add another first")
        return Credential(firm, user, disabled=True, changed_by=staff, why=why)
    try:
        return await new_credential(
            firm,
            user,
            request.password,
            role=person.role,
            user_type=person.type,
            one_time=request.one_time,
            changed_by=staff,
            why=why,
        )
    except ValueError as error:
        raise RejectError(BAD_PERSON, str(error)) from None


def _newcomer(directory: Directory, person: Person) -> Person:
    known = directory.get(person.firm, person.user)
    if known and not known.disabled:
        raise RejectError(BAD_PERSON, f"there is already a {_title(person)}")
    if person.firm != STAFF:
        if person.role:
            raise RejectError(BAD_PERSON, "a firm's user has no role; only staff have one")
        if person.type not in (0, *USER_TYPES.values()):
            raise RejectError(BAD_PERSON, f"a user's type is one of {', '.join(USER_TYPES)}")
        listed = directory.type_of(Credential(person.firm, person.user))
        if directory.firms and (not listed or person.type not in (0, listed)):
            message = f"the members file has no such {_title(person)}: put it there, and apply it"
            raise RejectError(BAD_PERSON, message)
    elif person.role not in ROLES:
        raise RejectError(BAD_PERSON, f"a member of staff has one of the roles {', '.join(ROLES)}")
    elif person.user == SET_UP:
        raise RejectError(BAD_PERSON, f"the audit trail keeps the name {SET_UP} for the set-up")
    return person


def _title(person: Person) -> str:
    if person.firm == STAFF:
        return f"member of staff named {person.user!r}"
    return f"user {person.user!r} of the firm {person.firm!r}"
