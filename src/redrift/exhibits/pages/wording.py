"""The audit's keys and selectors in a reader's words, by a study's own labels."""

from collections.abc import Iterable, Mapping

from redrift.audit.inputs import SOURCE_KINDS
from redrift.audit.records import Outcome
from redrift.exhibits.labels import Labels, is_number


def joined(phrases: Iterable[str], word: str = "and") -> str:
    """Join phrases as in `a, b and c`."""
    *others, last = [*phrases] or [""]
    return f"{', '.join(others)} {word} {last}" if others else last


class Wording:
    """Names cells and conditions. `titles` are those of the study's exhibits."""

    def __init__(self, labels: Mapping[str, str], titles: Mapping[str, str]) -> None:
        self._labels, self._titles = Labels(labels), titles

    def _setting(self, name: str, values: object) -> str:
        chosen = (
            values.values() if isinstance(values, dict) else values if isinstance(values, list) else [values]
        )
        texts = list(map(str, chosen))
        if all(is_number(part) for text in texts for part in text.split("/")):
            return f"{self._labels(name)} = {joined(texts)}"
        return joined(map(self.name, texts))

    def name(self, name: str) -> str:
        return self._titles.get(name) or self._labels(name)

    def cell(self, key: Iterable[str]) -> str:
        """Name a cell, or a case of a condition, from the parts of its key."""
        parts = (part.partition("=") for each in key for part in each.split(";") if part)
        return ", ".join(self._setting(name, value) if value else self.name(name) for name, _, value in parts)

    def _cells(self, selector: Mapping[str, object], otherwise: str) -> str:
        kind = next((kind for kind in SOURCE_KINDS if kind in selector), "")
        settings = [self._setting(name, v) for name, v in selector.items() if name != kind and v is not None]
        source = otherwise
        if kind:
            place = self._setting(kind, selector[kind])
            source = {
                "exhibit": f"our numbers in {place}",
                "printed": f"the printed numbers in {place}",
                "experiment": f"our experiment “{place.replace('_', ' ')}”",
            }[kind]
        return source + (f" ({', '.join(settings)})" if settings else "")

    def condition(self, outcome: Outcome) -> str:
        """Say which numbers a condition reads. Its own text says what it asks of them."""
        if not (outcome["selected"] or outcome["beside"]):
            return ""
        own = joined(self._cells(each, "the printed numbers") for each in outcome["selected"])
        others = joined(self._cells(each, "the matching numbers") for each in outcome["beside"])
        return f"The test takes {own}." + (f" It holds them against {others}." if others else "")
