"""All C++ follows .clang-format."""

from .project import code, run


def check():
    return run("clang-format-19", "--dry-run", "--Werror", "--ferror-limit=3", *code())
