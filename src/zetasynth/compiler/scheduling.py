"""Gives each proposed group its place, and checks that no rotation passes one that it anticommutes with."""

from collections.abc import Iterator

from .grouping import Group
from .stretches import Item, Key, Stretch, members


def scheduled(stretch: Stretch, groups: list[Group]) -> Iterator[tuple[Item, Group]]:
    """Each group with the item that it goes before: the earliest inexact turn that is left.

    Exact turns that a group waits for are brought forward, as groups of their own. Those just before it join it.
    """
    remaining = (1 << len(stretch.items)) - 1
    for group in groups:
        first = next(members(remaining & stretch.inexact))
        passed = remaining & (1 << first) - 1
        own = sum(1 << index for index in group.members)
        assert own & remaining & ~passed == own, "an item is in two places"
        awaited = awaited_by(stretch, own, remaining ^ passed ^ own)
        joining = _joining(stretch, group, passed | awaited)
        remaining ^= passed
        for index in (*members(awaited), *group.members):
            assert stretch.items[index].turn, "a fence has moved"
            assert not stretch.waits_for[index] & remaining, "an item has passed one that it must follow"
            remaining ^= 1 << index
        for index in members(awaited & ~joining):
            yield stretch.items[first], Group([index], [index], [])
        yield stretch.items[first], group._replace(members=[*members(joining), *group.members])
    assert not remaining & stretch.inexact, "a rotation is in no group"


def awaited_by(stretch: Stretch, own: int, others: int) -> int:
    """Those of the others that must come before these items."""
    awaited, newest = 0, own
    while newest:
        waits = 0
        for index in members(newest):
            waits |= stretch.waits_for[index]
        newest = waits & others & ~awaited
        awaited |= newest
    return awaited


def _joining(stretch: Stretch, group: Group, before: int) -> int:
    """Of the items just before the group, the possible members that can pass the others."""
    if not before or not group.axes:
        return 0
    keys = [stretch.key_of(factors) for factors in ([group.axes[0]], group.axes[1:], group.axes) if factors]
    for control in map(stretch.key_of, group.controls):
        keys += [_product(key, control) for key in keys]
    joining = staying = 0
    for index in reversed(list(members(before))):
        item = stretch.items[index]
        if not item.turn:
            break
        if item.pauli[:2] in keys and not stretch.anticommuting[index] & staying:
            joining |= 1 << index
        else:
            staying |= 1 << index
    return joining


def _product(a: Key, b: Key) -> Key:
    return a[0] ^ b[0], a[1] ^ b[1]
