"""The cheapest Clifford+T and Clifford+√T circuits for one-qubit unitaries and whole circuits."""

import importlib

__version__ = "0.1.0"
__all__ = [
    "DeadlineError",
    "InputError",
    "Result",
    "VerificationError",
    "ZetasynthError",
    "compile_circuit",
    "rx",
    "ry",
    "rz",
    "synthesize",
    "synthesize_fallback",
    "synthesize_many",
    "synthesize_mixture",
    "u1",
    "u2",
    "u3",
    "zyz",
]

# Names load on first use, so that the command can catch Ctrl-C from its start.
_HOMES = {
    "synthesize_many": "batch",
    "compile_circuit": "circuits",
    **dict.fromkeys(("DeadlineError", "InputError", "VerificationError", "ZetasynthError"), "errors"),
    "synthesize_fallback": "fallback_circuits",
    "synthesize_mixture": "mixing",
    "Result": "result",
    "synthesize": "synthesis",
    **dict.fromkeys(("rx", "ry", "rz", "u1", "u2", "u3", "zyz"), "targets"),
}
_ENGINE_PACKAGES = {"algebra", "search"}
_SUBMODULES = {*_HOMES.values(), *_ENGINE_PACKAGES, "angles", "expressions", "options", "parallel", "verification"}

TYPE_CHECKING = False  # type checkers know the name, and importing typing is slow
if TYPE_CHECKING:
    from .batch import synthesize_many
    from .circuits import compile_circuit
    from .errors import DeadlineError, InputError, VerificationError, ZetasynthError
    from .fallback_circuits import synthesize_fallback
    from .mixing import synthesize_mixture
    from .result import Result
    from .synthesis import synthesize
    from .targets import rx, ry, rz, u1, u2, u3, zyz
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            globals()[name] = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
            return globals()[name]
        if name not in _SUBMODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name in _ENGINE_PACKAGES:  # they do not import their own modules
            importlib.import_module(".synthesis", __name__)
        return importlib.import_module(f".{name}", __name__)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_SUBMODULES})
