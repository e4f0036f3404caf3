"""The live page. Like the command line, it only parses, calls the library and shows.

The page holds the state: a spec's text, and the saved design that it was last sent. The server keeps nothing but
recordings. It reads and edits the text itself, which is quick, and gives all that is slow to a worker process, whose
events stream back as lines of JSON. The page cancels a job by dropping its request. Its files are in `templates/web/`.
"""

from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
Send = Callable[[Json], None]  # how a job reports each event
