"""A stack of images as a matrix with a row for each pixel, and the part of blocks in a mask."""

import math
from typing import Any

import numpy as np

from .._common.messages import option
from .._common.types import Bools, Shape
from .._containers.matching import matching_order
from .._containers.template import Template
from .labels import LabelledIndex
from .samples import Oriented


def chosen_tests(blocks: LabelledIndex, key: Any) -> LabelledIndex:  # noqa: ANN401
    """The blocks of the tests that a NumPy index picks. A mask with labels is matched by them."""
    template, given = blocks.template, Template.of(key, getattr(key, "shape", ()))
    if given.named_axes:
        key = np.asarray(key)
        if key.dtype == np.bool_ and template.named_axes:
            order = matching_order(template, given, "the mask", "the blocks")
            key = key if order is None else key.ravel()[order].reshape(template.shape)
    places = np.arange(math.prod(template.shape)).reshape(template.shape)[key]
    if not np.ndim(places):
        raise TypeError("Blocks take a mask, a slice or several places; .labels has single tests")
    axes = (template.axes[0][places],) if len(template.axes) == places.ndim == 1 else ()
    return blocks.reordered(places.ravel(), Template(places.shape, axes))


def is_stack(samples: object) -> bool:
    listed = isinstance(samples, list | tuple) and len(samples) > 0
    return np.ndim(samples[0]) > 1 if listed else len(getattr(samples, "shape", ())) > 2  # type: ignore[index]


def _as_flags(mask: object) -> Bools:
    values = np.asarray(mask)
    if not values.ndim or not np.isin(values, (0, 1)).all() or not values.any():
        raise ValueError(
            f"{option('mask')} must be True for the pixels that are tested and False for the "
            "others, or 1 and 0, with at least one that is tested"
        )
    return values.astype(np.bool_)


def _samples_last(samples: Any, image: Shape | None) -> Any:  # noqa: ANN401
    stack = (
        np.stack(samples, axis=-1) if isinstance(samples, list | tuple) else np.asanyarray(samples)
    )
    if image is None:
        raise ValueError(
            f"{option('samples')} is a stack of shape {stack.shape}; give {option('blocks')} or "
            f"{option('mask')} in the shape of one image, to show which axis has the samples"
        )
    last = stack.shape[:-1] == image
    first = stack.shape[1:] == image and not isinstance(samples, list | tuple)
    if first and last:
        raise ValueError(
            f"{option('samples')} has the shape {stack.shape}, so the samples may lie along its "
            "first or its last axis; give a list of images: list(samples) for the first, or "
            "list(numpy.moveaxis(samples, -1, 0)) for the last"
        )
    if not (first or last):
        raise ValueError(
            f"{option('samples')} has the shape {stack.shape}, which is no stack of images of the "
            f"shape {image} along its first or its last axis"
        )
    return stack if last else np.moveaxis(stack, 0, -1)


def unstacked(
    samples: Any,  # noqa: ANN401
    blocks: LabelledIndex | None,
    mask: object,
) -> tuple[object, LabelledIndex | None]:
    """The samples and blocks with a row for each tested pixel. Either may be masked already."""
    shape = () if blocks is None else blocks.template.shape
    tested = None if mask is None else _as_flags(mask)
    if tested is None and len(shape) > 1:
        tested = np.ones(shape, np.bool_)
    if is_stack(samples):
        samples = Oriented(_samples_last(samples, None if tested is None else tested.shape)[tested])
    elif tested is not None and np.shape(samples)[:1] == (tested.size,) and not tested.all():
        samples = (
            samples[tested.ravel()]
            if hasattr(samples, "shape")
            else np.array(samples)[tested.ravel()]
        )
    if blocks is None or tested is None or shape == (int(tested.sum()),):
        return samples, blocks
    if shape != tested.shape:
        raise ValueError(
            f"{option('mask')} has the shape {tested.shape}, but {option('blocks')} has {shape}"
        )
    return samples, chosen_tests(blocks, tested)
