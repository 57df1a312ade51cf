"""Adds and removes firms' users and members of staff."""

from praya.runtime.credentials import STAFF, Directory, new_credential
from praya.v1.access_wire import Credential
from praya.v1.control_wire import AddPerson, Person, RemovePerson, ResetPassword
from praya_control.refusal import BAD_PERSON, RefusalError
from praya_control.roles import ADMINISTRATOR, ROLES
from praya_control.trail import SET_UP

PersonAction = AddPerson | RemovePerson | ResetPassword


def everyone(directory: Directory) -> list[Person]:
    return [
        Person(each.firm, each.user, each.role) for each in directory.all() if not each.disabled
    ]


async def was_changed_by(directory: Directory, action: PersonAction, staff: str, why: str) -> bool:
    """Whether an instruction whose outcome went unrecorded is the one that added or removed."""
    if isinstance(action, ResetPassword):
        return False
    await directory.catch_up()
    person = (action.person or Person()) if isinstance(action, AddPerson) else action
    known = directory.get(person.firm, person.user)
    expected = staff, why, isinstance(action, RemovePerson)
    return known is not None and (known.changed_by, known.why, known.disabled) == expected


async def credential_after(
    directory: Directory, action: PersonAction, password: str, staff: str, why: str
) -> Credential:
    """The record that carries out `action`. Raises RefusalError."""
    await directory.catch_up()
    if isinstance(action, AddPerson):
        person = _newcomer(directory, action.person or Person())
    else:
        known = directory.get(action.firm, action.user)
        person = Person(action.firm, action.user, known.role if known else "")
        if known is None or known.disabled:
            raise RefusalError(BAD_PERSON, f"there is no {_title(person)}")
    if isinstance(action, RemovePerson):
        if [each for each in everyone(directory) if each.role == ADMINISTRATOR] == [person]:
            raise RefusalError(BAD_PERSON, "the last administrator stays: add another first")
        return Credential(person.firm, person.user, disabled=True, changed_by=staff, why=why)
    try:
        return await new_credential(
            person.firm,
            person.user,
            password,
            role=person.role,
            user_type=person.type,
            changed_by=staff,
            why=why,
        )
    except ValueError as error:
        raise RefusalError(BAD_PERSON, str(error)) from None


def _newcomer(directory: Directory, person: Person) -> Person:
    known = directory.get(person.firm, person.user)
    if known and not known.disabled:
        raise RefusalError(BAD_PERSON, f"there is already a {_title(person)}")
    if person.firm != STAFF:
        if person.role:
            raise RefusalError(BAD_PERSON, "a firm's user has no role; only staff have one")
    elif person.role not in ROLES:
        raise RefusalError(BAD_PERSON, f"a member of staff has one of the roles {', '.join(ROLES)}")
    elif person.user == SET_UP:
        raise RefusalError(BAD_PERSON, f"the audit trail keeps the name {SET_UP} for the set-up")
    return person


def _title(person: Person) -> str:
    if person.firm == STAFF:
        return f"member of staff named {person.user!r}"
    return f"user {person.user!r} of the firm {person.firm!r}"
