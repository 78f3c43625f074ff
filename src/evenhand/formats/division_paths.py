"""Let `check` and `keep` take the path of a result file or a typed table. Importing `evenhand` runs this."""

from os import PathLike

from evenhand.formats.read import load, read_earlier, read_result
from evenhand.model.data import InstanceData
from evenhand.model.earlier import opened


@opened.register(str)
@opened.register(PathLike)
def _from_path(path: str | PathLike[str], instance: InstanceData, *, earlier: bool) -> object:
    return read_earlier(load(path), instance)[0] if earlier else read_result(path, instance)
