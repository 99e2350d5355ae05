"""JSON and YAML files as plain lists and mappings."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

import yaml

from lotwise.errors import BadInput, Mistake, Mistakes
from lotwise.files.text import LARGEST_FILE, read_text, write_text

DEEPEST = 32
MOST_VALUES = 500_000
"""In a YAML file, with its aliases written out."""

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Repeating(dict[str, Any]):
    """A mapping in which the file gave these keys more than once."""

    repeated: list[str]


def read_document(path: Path, largest: int = LARGEST_FILE) -> Any:
    """The content. In YAML every scalar stays text, so `06:00`, `007` and `no` keep their sense."""
    text = read_text(path, largest)
    if not text.strip():
        raise BadInput(f"{path}: the file is empty; is it the right one?")
    suffix = path.suffix.lower()
    is_json = suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip()[0] == "{")
    parse = parse_json if is_json else parse_yaml
    return parse(text, str(path))


def write_json(path: Path, document: Any, *, private: bool = False) -> None:
    write_text(path, json.dumps(document, ensure_ascii=False, indent=1) + "\n", private=private)


def yaml_text(document: Any) -> str:
    """Text that other readers would take for a number, a time or a truth value gets quotes."""

    class Dumper(yaml.SafeDumper):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    def text(dumper: Dumper, value: str) -> yaml.Node:
        is_risky = re.fullmatch(r"[\d:._eE+-]+|[yn]", value, re.IGNORECASE)
        return dumper.represent_scalar("tag:yaml.org,2002:str", value, "'" if is_risky else None)

    Dumper.add_representer(str, text)
    return yaml.dump(
        document,
        Dumper=Dumper,
        allow_unicode=True,
        sort_keys=False,
        default_flow_style=None,
        width=100,
    )


def parse_json(text: str, source: str) -> Any:
    try:
        document = json.loads(text, object_pairs_hook=_mapping)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise BadInput(f"{place}: this is not valid JSON ({error.msg}); correct it") from None
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError:
        raise BadInput(f"{source}: a number has thousands of digits; correct it") from None
    return _checked(document, source)


def parse_yaml(text: str, source: str) -> Any:
    budget = MOST_VALUES

    def plain(node: yaml.Node, depth: int) -> Any:
        nonlocal budget
        budget -= 1
        if budget < 0:
            raise _too_many(source)
        if depth > DEEPEST:
            raise _too_deep(source)
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [plain(item, depth + 1) for item in node.value]
        pairs, inherited = [], []
        for key, value in node.value:
            content = plain(value, depth + 1)
            bases = content if isinstance(content, list) else [content]
            if key.tag.endswith(":merge") and all(isinstance(base, dict) for base in bases):
                inherited += [pair for base in bases for pair in base.items()]
            else:
                pairs.append((key.value if isinstance(key, yaml.ScalarNode) else "?", content))
        mapping = _mapping(pairs)
        for key, value in inherited:
            mapping.setdefault(key, value)
        return mapping

    try:
        _require_modest(text, source)
        root = yaml.compose(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:  # the second for an escape that is no character
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        place = f"{source}, line {mark.line + 1}, column {mark.column + 1}" if mark else source
        raise BadInput(f"{place}: this is not valid YAML ({problem}); correct it") from None
    except RecursionError:
        raise _too_deep(source) from None
    return _checked(root and plain(root, 0), source)


def _require_modest(text: str, source: str) -> None:
    """The fast loader would overflow the C stack on deep nesting, so that is looked for first."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if depth > DEEPEST:
            raise _too_deep(source)
        if count > 3 * MOST_VALUES:
            raise _too_many(source)


def _too_many(source: str) -> BadInput:
    return BadInput(f"{source}: it unfolds to over {MOST_VALUES:,} values; use fewer aliases")


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        mapping = _Repeating(mapping)
        mapping.repeated = [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]
    return mapping


def _checked(document: Any, source: str) -> Any:
    mistakes: list[Mistake] = []

    def visit(value: Any, place: str, depth: int) -> None:
        if depth > DEEPEST:
            raise _too_deep(source)
        if isinstance(value, _Repeating):
            advice = "this key is given twice; remove or rename one"
            mistakes.extend(Mistake(f"{place}.{key}"[1:], advice) for key in value.repeated)
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in entries:
            if isinstance(item, dict | list):
                visit(item, place + (f"[{key}]" if isinstance(key, int) else f".{key}"), depth + 1)

    if isinstance(document, dict | list):
        visit(document, "", 0)
    if mistakes:
        raise Mistakes(source, mistakes)
    return document


def _too_deep(source: str) -> BadInput:
    return BadInput(f"{source}: it nests deeper than {DEEPEST} levels; is it the right file?")
