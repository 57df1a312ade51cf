import asyncio

import pytest

from praya.bus import open_log, topics
from praya.runtime.auth.credentials import (
    TOKEN_LIFETIME_S,
    TOKENS_PER_USER_MAX,
    Directory,
    Tokens,
    new_credential,
)
from praya.tasks import cancel
from tests.support.venue import PASSWORD, credential


@pytest.fixture
async def directory(tmp_path):
    async with await open_log(tmp_path) as log:
        await log.create([topics.CREDENTIALS])
        await log.append(topics.CREDENTIALS, b"\xff is no credential")
        directory = Directory(log)
        following = asyncio.create_task(directory.run())
        yield directory
        await cancel(following)


async def test_only_the_latest_password_of_an_enabled_user_is_taken(directory):
    first = await new_credential("F", "u", PASSWORD)
    assert first.password_hash.startswith("$argon2id$")
    await directory.put(first)
    assert await directory.verify("F", "u", PASSWORD) == first
    assert await directory.verify("G", "u", PASSWORD) is None

    await directory.put(credential("F", "u", "another password"))
    assert await directory.verify("F", "u", PASSWORD) is None
    assert await directory.verify("F", "u", "another password")
    await directory.put(credential("F", "u", disabled=True))
    assert await directory.verify("F", "u", PASSWORD) is None


@pytest.mark.parametrize(
    "given",
    [("F", "", PASSWORD), ("F ", "u", PASSWORD), ("F", "u\nv", PASSWORD), ("F", "u", "short")],
)
async def test_a_bad_name_or_password_is_refused(given):
    with pytest.raises(ValueError, match="characters"):
        await new_credential(*given)


async def test_a_token_ends_with_age_a_new_password_or_too_many_later_ones(directory):
    now = [0.0]
    tokens = Tokens(directory, lambda: now[0])
    holder = credential("F", "u")
    await directory.put(holder)
    first, second, *_ = [tokens.issue(holder) for _ in range(TOKENS_PER_USER_MAX + 1)]
    assert (tokens.holder(first), tokens.holder(second)) == (None, holder)
    now[0] = TOKEN_LIFETIME_S
    assert tokens.holder(second) is None
    fresh = tokens.issue(holder)
    await directory.put(credential("F", "u", "another password"))
    assert tokens.holder(fresh) is None
