"""An engine as bytes for another process."""

import sys
from contextlib import ExitStack
from types import ModuleType

import cloudpickle

from forkgrid.designs.base import Engine


def pickled(engine: Engine) -> bytes:
    """Code from a module that a new process would not find, such as one loaded by its path, goes along."""
    if not engine.has_user_code:
        return bytes(cloudpickle.dumps(engine))
    sources = {
        name: module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and str(vars(module).get("__file__")).endswith(".py")
    }
    packages = {name.partition(".")[0] for name in sources} - {"__main__", "__mp_main__"}
    lost = {name for name in packages if not any(finder.find_spec(name, None) for finder in sys.meta_path)}
    known = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name, module in sources.items():
            if name.partition(".")[0] in lost and name == module.__name__ and name not in known:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(engine))
