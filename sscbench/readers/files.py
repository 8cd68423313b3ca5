"""Read one file: recognise it, call its library, and find its samples or its labels."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from sscbench.api.kinds import Data
from sscbench.errors import InputError
from sscbench.readers.contents import Contents
from sscbench.readers.formats.opening import Format, recognise
from sscbench.readers.formats.pictures import Pictures
from sscbench.readers.refusals import blamed, damage_of
from sscbench.readers.request import Labels, Request
from sscbench.readers.samples import arrays, picture_sets, scenes, variables


@contextmanager
def opened(request: Request) -> Iterator[tuple[Any, Format]]:
    """Give what the file holds, and its format, to a block whose errors are all the file's."""
    with blamed(request.path), ExitStack() if request.keep_stored else request.files:
        with damage_of("file"):
            path, form = recognise(request)
        with damage_of(form.value[0]):
            yield form.read(path, request), form


def read_samples(request: Request) -> Data:
    """Return the samples with the file's own labels. Ids and names go into the request's notes."""
    with opened(request) as (found, form):
        if isinstance(found, Contents) and (table := variables.chosen_table(found, request)):
            found, request.notes.labels = table, _labels_beside(found, request)
        if isinstance(found, Pictures):
            data, heeded = picture_sets.picture_samples(found, request), "size"
        elif isinstance(found, Contents):
            data = arrays.array_samples(found, request)
            heeded = "features labels layout shape header encoding observed missing views"
        else:
            from sscbench.readers.samples.tables import table_samples  # It imports Arrow.

            data = scenes.as_scene(table_samples(found), request)
            heeded = "features labels layout shape header encoding decimal ignore"
        heeded += " sheet" if form == Format.WORKBOOK else ""
        for name, value in vars(request.options).items():
            if value not in (None, False) and name not in heeded.split():
                request.notes.warnings.append(f"{name}= has no effect on a {form.value[0]}.")
        shape = request.notes.picture_shape
        request.notes.origin = replace(request.notes.origin, picture_shape=shape)
        # Pictures of 20 × 30 have as many pixels as those of 30 × 20, but in other places.
        if shape and request.like and (fitted := request.like.picture_shape) not in (None, shape):
            raise InputError(f"its pictures are {shape}, but the model's had {fitted}. Match that.")
    return data


def _labels_beside(contents: Contents, request: Request) -> Labels | None:
    """pandas' users often store the samples under the key `X`, and the labels under `y`."""
    from sscbench.readers.samples.label_files import labels_in_table

    names = [name for name in contents.tables if variables.is_called(name, variables.LABELS)]
    is_clear = len(names) == 1 < len(contents.tables) and request.options.labels is None
    return labels_in_table(contents.tables[names[0]](), are_clusters=False) if is_clear else None


def read_labels(request: Request, *, are_clusters: bool = False) -> Labels:
    """Read a file of labels. Beside a method's clusters, a column `label` may be the truth."""
    from sscbench.readers.samples import label_files

    with opened(request) as (found, _):
        if isinstance(found, Pictures):
            return Labels(picture_sets.label_picture(found, request))
        table = variables.chosen_table(found, request) if isinstance(found, Contents) else found
        if table is None:
            return label_files.labels_in_arrays(found, request, are_clusters)
        return label_files.labels_in_table(table, are_clusters)
