"""How every command takes its flags."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

from forkgrid.basics.errors import SettingsError


class StrictCommand(TyperCommand):
    """Refuses a second value for a flag that takes one. The parser would keep the last, without a word."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for flag, times in Counter(given).items():
            if times > 1 and isinstance(flag, TyperOption) and not (flag.multiple or flag.is_flag):
                raise SettingsError(
                    f"{flag.opts[0]} takes one value, but is given {times} times. Give it once, and run the "
                    "command again for another value."
                )
        return super().parse_args(ctx, args)
