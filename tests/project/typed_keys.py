"""A mypy plugin. mypy refuses `unit["Knid"]` by itself, but would pass `unit.get("Knid")`."""

from mypy.plugin import Plugin
from mypy.plugins.common import try_getting_str_literals
from mypy.plugins.default import DefaultPlugin
from mypy.types import TypedDictType, get_proper_type


class TypedKeys(Plugin):
    def get_method_hook(self, fullname):
        if not fullname.endswith(".get"):
            return None
        usual = DefaultPlugin(self.options).get_method_hook(fullname)

        def hook(call):
            row = get_proper_type(call.type)
            if isinstance(row, TypedDictType) and call.args and call.args[0]:
                for key in try_getting_str_literals(call.args[0][0], call.arg_types[0][0]) or ():
                    if key not in row.items:
                        call.api.fail(f'This kind of row has no key "{key}"', call.context)
            return usual(call) if usual else call.default_return_type

        return hook


def plugin(version):
    return TypedKeys
