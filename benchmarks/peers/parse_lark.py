"""Lark alone, parsing a model into its own tree. Like fgpdsl, it uses LALR and keeps its tables in a file.

Usage: parse_lark.py GRAMMAR MODEL CACHE
"""

from __future__ import annotations

import sys
from pathlib import Path

from lark import Lark

if __name__ == "__main__":
    grammar, model = (Path(name).read_text("utf-8") for name in sys.argv[1:3])
    Lark(grammar, parser="lalr", cache=sys.argv[3]).parse(model)
