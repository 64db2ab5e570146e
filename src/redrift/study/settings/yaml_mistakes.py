"""The mistakes that people make in YAML. Each message says what was read, and how to write what was meant."""

import re
from collections.abc import Iterator

import yaml

from redrift.errors import RedriftError

_KEY = r"[\w.-]+"
_QUOTES = "Put such text in single quotes, as in `caption: 'Bias: κ̂_{B}, in %'`."


class MistakeError(RedriftError):
    """A mistake whose line is known. Lines count from 1."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def as_yaml(value: object) -> str:
    """Spell a value on one line as a study file would, cutting a long one short."""

    def spelt(value: object, depth: int) -> str:
        if isinstance(value, (dict, list)) and depth > 3:
            return "…"
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key}: {spelt(each, depth + 1)}" for key, each in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(spelt(each, depth + 1) for each in value) + "]"
        return "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)

    return _short(spelt(value, 0))


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 120 else f"{text[:119]}…"


def _respaced(text: str) -> str | None:
    """Turn `kappa:0.5` or `kappa = 0.5` into `kappa: 0.5`. None means that the text is of neither form."""
    match = re.fullmatch(rf"(-\s+)?({_KEY})\s*(?::(?=\S)|[=：])\s*(\S.*)", text.strip())
    return f"{match[1] or ''}{match[2]}: {match[3]}" if match else None


def _no_space(text: str, right: str) -> str:
    return (
        f"`{_short(text)}` was read as one piece of text. Write `{_short(right)}`, with a colon and a space."
    )


def _is_bare(key: yaml.Node, value: yaml.Node) -> bool:
    """Say whether a key in braces has neither a colon nor a value after it."""
    if not isinstance(key, yaml.ScalarNode) or key.style or value.value != "":
        return False
    after = str(key.end_mark.buffer)[key.end_mark.pointer :][:80]
    return not after.lstrip().startswith(":")


def _check_bare_key(key: yaml.ScalarNode, before: tuple[yaml.Node, yaml.Node] | None) -> None:
    line, text = key.start_mark.line + 1, key.value
    if right := _respaced(text):
        raise MistakeError(line, _no_space(text, right))
    if re.fullmatch(rf"{_KEY} -?[\d.]+", text):
        raise MistakeError(line, f"`{text}` was read as one key. Write `{text.replace(' ', ': ')}`.")
    if not before or not isinstance(before[1], yaml.ScalarNode):
        return
    name, value = before[0].value, before[1].value
    if text[0].isdigit() and re.fullmatch(r"[-+]?[\d.]+", value):
        read = f"`{name}: {value},{text}` was read as `{name}: {value}` and a key `{text}`"
        forms = [f"{value}.{text} for a decimal", f"[{value}, {text}] for a list"]
        if re.fullmatch(r"\d{3}", text) and value.lstrip("+-") != "0":
            forms.insert(0, f"{value}{text} for thousands")
        raise MistakeError(line, f"{read}, since a comma ends a value. Write {', or '.join(forms)}.")


def check_keys(mapping: yaml.MappingNode) -> None:
    """Refuse keys that YAML would accept but that nobody means: repeated ones, and pieces of a value."""
    lines: dict[str, int] = {}
    before = None
    for key, value in mapping.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            advice = "Write one name before each colon, and use single braces: `{kappa: 1, sigma: 2}`."
            raise MistakeError(line, f"a list or a pair of braces was read as a key. {advice}")
        if key.value in lines:
            advice = "Write `<<: [*first, *second]`." if key.value == "<<" else "Remove or rename one."
            raise MistakeError(line, f"{key.value} comes twice, first on line {lines[key.value]}. {advice}")
        if mapping.flow_style and _is_bare(key, value):
            _check_bare_key(key, before)
        lines[key.value], before = line, (key, value)


def _scalars(node: yaml.Node, depth: int = 0) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.ScalarNode):
        yield node
    elif depth < 3:
        for child in node.value:
            yield from _scalars(child[1] if isinstance(child, tuple) else child, depth + 1)


def explain_value(node: yaml.Node, problem: str) -> MistakeError | None:
    """Find a slip of notation in a value that was refused with the message `problem`, if it has one."""
    for scalar in _scalars(node):
        line, text = scalar.start_mark.line + 1, scalar.value
        if scalar.style or not text or _short(text)[:100] not in problem:
            continue
        if re.fullmatch(r"[-+]?[\d.]+(\s*[,;]\s*[-+]?[\d.]+)+", text):
            numbers = ", ".join(re.split(r"\s*[,;]\s*", text))
            advice = f"Write a decimal with a point, thousands with no separator, and a list as [{numbers}]."
            if re.fullmatch(r"[-+]?\d+,\d+", text) and not text.endswith(",000"):
                advice = f"Write {text.replace(',', '.')} for a decimal, or [{numbers}] for a list."
            return MistakeError(line, f"`{text}` was read as text, not as a number. {advice}")
        if re.fullmatch(rf"{_KEY}(\s*,\s*{_KEY})+", text):
            return MistakeError(line, f"`{text}` was read as one name. Write a list as `[{text}]`.")
        first = str(scalar.start_mark.buffer)[scalar.start_mark.pointer : scalar.end_mark.pointer]
        first = first.partition("\n")[0]
        if (right := _respaced(first)) and not re.match(r"\d+:|.*\.py:", first):
            return MistakeError(line, _no_space(first, right))
        if re.fullmatch(r"-[A-Za-z]\w*(\s+-\w+)+", text):
            return MistakeError(line, f"`{_short(text)}` was read as text. Put a space after each dash.")
    return None


def explain_syntax_error(error: yaml.MarkedYAMLError | yaml.reader.ReaderError, text: str) -> MistakeError:
    """Put an error of the YAML parser into the terms of someone who is writing a study."""
    lines = text.split("\n")
    if isinstance(error, yaml.reader.ReaderError):
        line = text.count("\n", 0, error.position) + 1
        return MistakeError(line, f"it holds the invisible character U+{error.character:04X}. Remove it.")
    context, problem = error.context or "", error.problem or ""
    at = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    begun = error.context_mark.line if error.context_mark else at

    def mistake(index: int, explanation: str) -> MistakeError:
        return MistakeError(index + 1, f"`{_short(lines[index])}` {explanation}")

    if "single document" in context:
        return mistake(at, "starts a second document, and a file holds one. Remove that line.")
    if "\\t" in problem:
        return mistake(at, "has a tab. Indent and separate with spaces.")
    if "undefined alias" in problem:
        return mistake(at, f"has a `*`, which refers to an earlier `&name`, but none is defined. {_QUOTES}")
    if "escape" in problem:
        return mistake(at, "has a backslash in double quotes. Use single quotes, and write κ for \\kappa.")
    if "quoted scalar" in context:
        return mistake(begun, "opens a quote that is never closed. Close it.")
    if "flow" in context and context != "while parsing a flow node":
        if problem.endswith(("'{'", "'['")) and not re.search(r"\w:[\[{]", lines[at]) and at == begun:
            return mistake(at, f"has a bracket in the middle of a value. {_QUOTES}")
        opening, closing = "{}" if "mapping" in context else "[]"
        advice = f"Put a comma between its entries, a space after each colon, and a `{closing}` at its end."
        return mistake(begun, f"opens a `{opening}` that cannot be read to its end. {advice}")
    # A line without its `: ` runs on into the next one, and only there does the parser stumble.
    above = max((index for index in range(at) if lines[index].partition("#")[0].strip()), default=at)
    for index in (begun,) if "simple key" in context else (above,) if "mapping values" in problem else ():
        if right := _respaced(lines[index]):
            return MistakeError(index + 1, _no_space(lines[index], right))
        if ":" not in lines[index] and lines[index].strip() != "-":
            return mistake(index, "has no colon. Write `key: value`, or `key:` above an indented block.")
    if "mapping values" in problem and re.search(r":\s.*:(\s|$)", lines[at]):
        return mistake(at, f"has a second colon. Give each key its own line. {_QUOTES}")
    if "mapping values" in problem or "<block" in problem or problem.endswith(("'-'", "'?'")):
        column = error.problem_mark.column if error.problem_mark else 0
        if "mapping values" in problem or not lines[at][:column].strip():
            indent = len(lines[at]) - len(lines[at].lstrip())
            advice = "Keys that belong together start in the same column, further in than the key above them."
            return mistake(at, f"is indented by {indent} spaces, which fits no line above it. {advice}")
    return mistake(
        at, f"cannot be read as YAML ({problem}). Is it text that holds a sign such as : or %? {_QUOTES}"
    )
