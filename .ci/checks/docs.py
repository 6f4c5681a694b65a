"""Each C++ block in the manual is an excerpt of the project's code, or compiles. docs/building.md has the rules."""

import re

from .project import CLANG, ROOT, all_flags, code, run, write

BLOCK = re.compile(r"^(?:<!-- cpp:\s((?:(?!-->).)*)-->\n+)?( *)```(?:cpp|c\+\+)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
# The first line of something that cannot stand inside a function.
DEFINITION = re.compile(r"(struct|class|template|namespace)\b|[\w:<>,&* ]+ \w+\(.*\) \{")


def without_layout(text):
    return "\n" + "".join(line.strip() + "\n" for line in text.splitlines() if line.strip())


def sort_lines(block, page, first_line):
    """Splits a block into includes, definitions and statements. Each line keeps its place for the compiler."""
    parts = {"includes": "", "definitions": "", "statements": ""}
    defining, depth = False, 0
    for number, line in enumerate(block.splitlines(), first_line):
        defining = defining or bool(DEFINITION.match(line))
        part = "includes" if line.startswith("#include") else "definitions" if defining else "statements"
        parts[part] += f'#line {number} "{page.relative_to(ROOT)}"\n{line}\n'
        bare = line.split("//")[0].rstrip()
        depth += bare.count("{") - bare.count("}")
        defining = defining and not (depth == 0 and bare.endswith(("}", ";")))
    return parts.values()


def page_blocks(page, sources):
    """Yields the parts of each block that is not an excerpt."""
    text = page.read_text()
    for match in BLOCK.finditer(text):
        context, indent, block = match.groups()
        if without_layout(block) in sources:
            continue
        if context:
            yield sort_lines(context, page, text.count("\n", 0, match.start()) + 1)
        block = re.sub(f"^{indent}", "", block, flags=re.MULTILINE)
        yield sort_lines(block, page, text.count("\n", 0, match.start(3)) + 1)


def check():
    sources = "".join(without_layout(path.read_text()) for path in code())
    head, body = "#include <gpav/gpav.hpp>\n#include <iostream>\n", ""
    for index, page in enumerate([*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]):
        blocks = [tuple(parts) for parts in page_blocks(page, sources)]
        head += "".join(includes for includes, _, _ in blocks)
        # Nested scopes let a block use an earlier block's names, or declare them again.
        body += "".join(f"namespace page_{index} {{\n{definitions}" for _, definitions, _ in blocks)
        body += "".join(["void statements() {\n" if blocks else "", *(f"{{\n{lines}" for _, _, lines in blocks)])
        body += "}" * (2 * len(blocks) + bool(blocks)) + "\n"
    return run(CLANG, *all_flags(), "-fsyntax-only", "-w", write("docs.cpp", head + body))
