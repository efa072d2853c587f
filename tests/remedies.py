"""The options that a message offers, as a shell would take them."""

import re
import shlex

from bayesmaint.tables.flags import OPTIONS

FLAG = r"""--[a-z-]+(?: (?:'[^']*'|"[^"]*"|[^ '"]+?))?"""
FLAGS = f"{FLAG}(?: {FLAG})*"


def remedies(message):
    """The flags, by the condition under which they are to be given."""
    found = re.findall(rf"(If (?:(?!\. If ).)*?, give|It may be) ({FLAGS})\.(?= |$)", message)
    return {condition: shlex.split(flags) for condition, flags in found}


def keywords(flags):
    """The same for the library."""
    by_flag, options = {option.as_flag: option for option in OPTIONS.values()}, {}
    for flag, text in zip(flags[::2], flags[1::2], strict=True):
        key, repeats = by_flag[flag].key, by_flag[flag].kind.repeats
        if repeats == "list":
            options.setdefault(key, []).append(text)
        elif repeats and "=" in text:
            options.setdefault(key, {}).update([text.rsplit("=", 1)])
        else:
            options[key] = int(text) if key == "fleet_size" else text
    return options
