"""Choosing cells by their labels, and going from one cell to another by changing some."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from redrift.audit.printed import level
from redrift.errors import RedriftError

Item = TypeVar("Item")
Labels = dict[str, str]
Labelled = Sequence[tuple[Labels, Item]]


def select(items: Labelled[Item], selector: Mapping[str, Any]) -> list[tuple[Labels, Item]]:
    """Return the items that have one of the selector's values for each label that it names.

    A value that no item has is refused.
    """
    chosen = list(items)
    earlier: Labels = {}
    for name, given in selector.items():
        present = dict.fromkeys(labels[name] for labels, _ in chosen if name in labels)
        # A name such as 4.10 is taken as written where it exists, and any other number by its value.
        values = given if isinstance(given, list) else [given]
        wanted = [str(value) if str(value) in present else level(value) for value in values]
        among = f" with {described(earlier)}" if earlier else ""
        if not present:
            known = dict.fromkeys(label for labels, _ in chosen for label in labels)
            raise RedriftError(f"No cell{among} has a {name}. Choose from {', '.join(known) or 'nothing'}.")
        if absent := [value for value in wanted if value not in present]:
            choices = ", ".join(value or "''" for value in present)
            raise RedriftError(f"There is no {name} {absent[0]!r}{among}. Choose from {choices}.")
        chosen = [(labels, item) for labels, item in chosen if labels.get(name) in wanted]
        earlier[name] = "|".join(wanted)
    return chosen


class Index(list[tuple[Labels, Item]]):
    """Labelled items, of which one can be found at once by all its labels."""

    def __init__(self, items: Labelled[Item]) -> None:
        super().__init__(items)
        self._by_labels = {frozenset(labels.items()): item for labels, item in items}

    def get(self, labels: Labels) -> Item | None:
        return self._by_labels.get(frozenset(labels.items()))

    def one(self, labels: Labels) -> Item:
        if (item := self.get(labels)) is not None:
            return item
        matches = select(self, labels)
        if len(matches) == 1:  # A setting that never varies may be left out.
            return matches[0][1]
        more = dict.fromkeys(name for found, _ in matches for name in found if name not in labels)
        raise RedriftError(f"To name one cell with {described(labels)}, give its {', '.join(more)} too.")


def changed(labels: Labels, changes: Mapping[str, Any]) -> Labels:
    """Return the labels of another cell, which differ from these as `changes` says.

    A plain value replaces a label, a mapping renames the values that it lists, and None drops the label.
    """
    result = dict(labels)
    for name, change in changes.items():
        if change is None:
            result.pop(name, None)
        elif not isinstance(change, dict):
            result[name] = level(change)
        elif name in result:
            renamed = {level(old): level(new) for old, new in change.items()}
            result[name] = renamed.get(result[name], result[name])
        else:
            raise RedriftError(f"There is no {name} to rename in {described(labels)}.")
    return result


def described(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in labels.items() if value != "")
