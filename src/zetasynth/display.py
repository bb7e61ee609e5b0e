"""How results show themselves: on one line that starts with the cost, and as a table in a notebook."""

import html
from typing import NamedTuple


class Summary(NamedTuple):
    cost: str
    remarks: list[str]
    details: list[tuple[str, str]]
    """Too long for the one line."""


class Displayed:
    """A dataclass that derives from this needs ``repr=False``."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        summary = self._summary()
        return f"{summary.cost} ({'; '.join(summary.remarks)})"

    def _repr_html_(self) -> str:
        summary = self._summary()
        rows = "".join(
            f'<tr><th>{html.escape(name)}</th><td style="text-align: left"><code>{html.escape(text)}</code></td></tr>'
            for name, text in summary.details
        )
        heading = f"<b>{html.escape(summary.cost)}</b> ({html.escape('; '.join(summary.remarks))})"
        return f"<div><p>{heading}</p><table>{rows}</table></div>"


def counts_text(t_count: int, sqrt_t_count: int) -> str:
    return f"{t_count} T" + (f" + {sqrt_t_count} sqrt(T)" if sqrt_t_count else "")


def gates_text(gates: tuple[str, ...]) -> str:
    return " ".join(gates) or "(none)"
