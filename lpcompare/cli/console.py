"""The two output streams. Results go to ``out``; progress, notes and errors go to ``err``.

Neither reads markup, so users' text stays text. Pass it through ``text.printable`` first.
"""

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
