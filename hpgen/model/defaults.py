"""A model's defaults, as its caller sees them."""

from typing import Any, NoReturn


class Defaults(dict[str, float]):
    """It refuses to change, because a change would not reach the model. A copy is a plain dict."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a model's defaults are fixed: give a call params= or initial=, or change a .copy()")

    __setitem__ = __delitem__ = __ior__ = update = setdefault = pop = popitem = clear = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
