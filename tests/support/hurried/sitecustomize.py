"""Shortens Harris's waits in a process and all that it starts. `tests.support.command.hurried` has Python load it.

Each constant is set as its module is imported, so the command imports nothing earlier than it does for a user.
"""

import json
import os
import sys
from datetime import timedelta
from importlib.machinery import PathFinder, SourceFileLoader

WAITS = json.loads(os.environ["HARRIS_TEST_WAITS"])


class Loader(SourceFileLoader):
    def exec_module(self, module):
        super().exec_module(module)
        for name, seconds in WAITS[module.__name__].items():
            is_span = isinstance(getattr(module, name), timedelta)  # This fails if the constant has been renamed.
            setattr(module, name, timedelta(seconds=seconds) if is_span else seconds)


class Finder:
    def find_spec(self, name, path, target=None):
        if name in WAITS:
            spec = PathFinder.find_spec(name, path)
            spec.loader = Loader(name, spec.origin)
            return spec


sys.meta_path.insert(0, Finder())
