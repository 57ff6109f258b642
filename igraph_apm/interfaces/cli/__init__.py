"""The `igraph-apm` command."""

import sys
import warnings
from collections.abc import Sequence

from igraph_apm.interfaces.cli import commands, flags, messages, writing


def main(argv: Sequence[str] | None = None) -> int:
    messages.print_any_name()
    arguments = flags.parse(argv)
    run = getattr(commands, arguments.command)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: messages.say(message, "igraph-apm: warning: ")
            writing.check_outputs(arguments)
            run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        messages.discard_stdout()
        return 141
    except KeyboardInterrupt:
        messages.say("igraph-apm: interrupted")
        return 130
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        messages.say_error(error)
        return 1
    return 0
