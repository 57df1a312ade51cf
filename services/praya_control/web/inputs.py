"""One parameter of a staff operation, as an input of a form."""

import inspect
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from praya.admin.operation import invalid
from praya.admin.parameters import Argument, Option
from praya.files.errors import shown
from praya.files.words import plain
from praya.v1 import console_wire as wire


class InputReader:
    def __init__(self, parameter: inspect.Parameter) -> None:
        kind, self._terms = parameter.annotation, Argument()
        if get_origin(kind) is Annotated:
            kind, self._terms = get_args(kind)
        if get_origin(kind) in (Union, UnionType):
            kind = next(each for each in get_args(kind) if each is not NoneType)
        self._type: Any = kind
        self.default = parameter.default

        flag = self._terms.flag if isinstance(self._terms, Option) else ""
        label = (flag or parameter.name).partition("/")[0].lstrip("-").replace("_", "-")
        required = self.default is parameter.empty
        hint, _, usual = (self._terms.help or "").partition("[default: ")
        usual = usual.removesuffix("]") or ("" if required else str(self.default or ""))
        form = wire.FormInput(parameter.name, label, wire.INPUT_KIND_TEXT, required)
        form.hint, form.usual = hint.strip(), usual
        if get_origin(kind) is Literal:
            form.kind, form.choices = wire.INPUT_KIND_CHOICE, list(get_args(kind))
        elif kind is bool and self.default is None:
            form.kind, form.choices = wire.INPUT_KIND_CHOICE, ["yes", "no"]
        elif kind is bool:
            form.kind = wire.INPUT_KIND_SWITCH
        elif get_origin(kind) is list:
            form.kind = wire.INPUT_KIND_LIST
            form.hint = f"{form.hint.partition(' Give it twice')[0]} Put commas between several."
        elif kind is Path:
            form.kind, form.hint = wire.INPUT_KIND_FILE, form.hint.partition(";")[0]
        self.form = form

    def read(self, text: str) -> object:
        """Of any input but a file. Raises RejectError."""
        form, text = self.form, text.strip()
        if form.kind == wire.INPUT_KIND_LIST:
            return re.sub(r"\s?([-=])\s?", r"\1", re.sub(r"[\s,;]+", " ", text)).split()
        if form.kind != wire.INPUT_KIND_TEXT:
            if text not in (choices := form.choices or ["yes"]):
                raise invalid(f"the {self.title} is one of {', '.join(choices)}")
            return text == "yes" if self._type is bool else text
        if self._type is not int:
            return text
        least, most, digits = self._terms.min or 0, self._terms.max or 10**12, plain(text)
        if re.fullmatch(r"\d{1,15}|\d{1,3}(,\d{3}){1,4}", digits):
            number = int(digits.replace(",", ""))
            if least <= number <= most:
                return number
        raise invalid(
            f"the {self.title} is a whole number from {least:,} to {most:,}, not {shown(text)}"
        )

    @property
    def title(self) -> str:
        return self.form.label.replace("-", " ")
