# SPDX-License-Identifier: GPL-2.0
"""Find the statements and conditions of C in the kernel's style, and give each a switch."""

import re
from collections.abc import Iterator

TOKEN = re.compile(r"""(?P<skip>/\*.*?\*/|//[^\n]*|^\#(?:\\\n|[^\n])*)
                       |"(?:\\.|[^"])*"|\w+|&&|\|\||->|\?:|(?:<<|>>|[-+*/%&|^=!<>])=|\S""",
                   re.DOTALL | re.MULTILINE | re.VERBOSE)
LOGIC = {"&&", "||", "?"}
# What binds less tightly than those, and so ends an operand.
LOOSER = {",", ";", ":", "?:", "return", "else", "do", "=", "+=", "-=", "|=", "&=", "^="}
OPENING, CLOSING = {"(", "[", "{"}, {")", "]", "}"}


class Source:
    """Spans are pairs of indexes of tokens, the second one past the end."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [token for token in TOKEN.finditer(text) if not token["skip"]]
        self.words = [token[0] for token in self.tokens]
        self.partner: dict[int, int] = {}
        stack = []
        for at, word in enumerate(self.words):
            if word in OPENING:
                stack.append(at)
            elif word in CLOSING:
                self.partner[at] = stack.pop()
                self.partner[self.partner[at]] = at

    def quote(self, start: int, end: int) -> str:
        return " ".join(self.text[self.tokens[start].start():self.tokens[end - 1].end()].split())

    def find(self, at: int, wanted: set[str]) -> int:
        """The next of these words that is in no further brackets."""
        while self.words[at] not in wanted:
            at = self.partner[at] + 1 if self.words[at] in OPENING else at + 1
        return at

    def functions(self) -> Iterator[tuple[str, int, int]]:
        for at, token in enumerate(self.tokens):
            if self.text[token.start() - 1:token.end()] == "\n{":
                yield self.words[self.partner[at - 1] - 1], at, self.partner[at]

    def is_header(self, at: int) -> bool:
        return bool(re.fullmatch(r"if|while|for|switch|\w*for_each\w*", self.words[at]))

    def statements(self, at: int, end: int) -> Iterator[tuple[int, int]]:
        """All but declarations, and returns with a value."""
        while at < end:
            word = self.words[at]
            if word in ("{", "}", ";", "else", "do"):
                at += 1
            elif self.is_header(at):
                at = self.partner[at + 1] + 1
            elif word == "case" or self.words[at + 1] == ":":
                at = self.find(at, {":"}) + 1
            else:
                start, at = at, self.find(at, {";"})
                if at == start + 1 or word == "goto" or not (
                        word == "return" or re.match(r"\w+ [\w*]", self.quote(start, at))
                        and self.words[start + 1] != "*="):
                    yield start, at

    def operands(self, at: int) -> Iterator[tuple[int, int]]:
        start = at
        while self.words[start - 1] not in LOGIC | LOOSER | OPENING | {"}"}:
            before = self.partner[start - 1] if self.words[start - 1] in CLOSING else start - 1
            if self.words[before] == "(" and self.is_header(before - 1):
                break
            start = before
        yield start, at
        if self.words[at] != "?":
            yield at + 1, self.find(at + 1, LOGIC | LOOSER | CLOSING)

    def conditions(self, start: int, end: int) -> list[tuple[int, int]]:
        """Those that are not made of others."""
        spans: set[tuple[int, int]] = set()
        for at in range(start, end):
            if self.words[at] in ("if", "while"):
                spans.add((at + 2, self.partner[at + 1]))
            elif self.words[at] == "for":
                first = self.find(at + 2, {";"}) + 1
                spans.add((first, self.find(first, {";"})))
            elif self.words[at] in LOGIC:
                spans.update(self.operands(at))
        return sorted((a, b) for a, b in spans if a < b and not LOGIC & set(self.words[a:b]))


def add_switches(text: str, names: list[str]) -> str:
    """Return @text with its mutants, each numbered by its place in @names, from 1."""
    source = Source(text)
    insertions = []

    def add(name: str) -> int:
        twins = sum(other.split(" #")[0] == name for other in names)
        names.append(f"{name} #{twins + 1}" if twins else name)
        return len(names)

    for function, *body in source.functions():
        for start, end in source.statements(*body):
            number = add(f"{function}: without {source.quote(start, end)}")
            insertions.append((source.tokens[start].start(),
                               f"if (mutant_strikes({number})); else "))
        for start, end in source.conditions(*body):
            number = add(f"{function}: always {source.quote(start, end)}")
            add(f"{function}: never {source.quote(start, end)}")
            insertions.append((source.tokens[start].start(), f"mutant_forces({number}, "))
            insertions.append((source.tokens[end - 1].end(), ")"))
    for at, insertion in reversed(sorted(insertions, key=lambda each: each[0])):
        text = text[:at] + insertion + text[at:]
    return text
