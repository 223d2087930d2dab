import pickle

import numpy as np
import pytest
from scipy import ndimage

import qmflab as ql
from qmflab.regions import ellipse, ring

SLANTED = [ellipse(0, (0.4, 0.2), angle=30, gain=1), ellipse((0.8, 0.6), None, angle=30, gain=0)]
IMAGE = np.random.default_rng(0).integers(0, 256, (20, 17, 3), dtype=np.uint8)


@pytest.fixture(scope="module", params=[7, (6, 9)])
def f(request):
    return ql.design_fir2d(request.param, SLANTED)


@pytest.mark.parametrize("mode", ["reflect", "mirror", "nearest", "wrap", "constant"])
def test_apply_equals_ndimage(f, mode):
    wanted = ndimage.convolve(IMAGE.astype(float), f.taps[:, :, None], mode=mode, cval=9)
    np.testing.assert_allclose(f.apply(IMAGE, mode=mode, cval=9), wanted, atol=1e-10)
    np.testing.assert_allclose(
        f.apply(IMAGE[..., 0], mode=mode, cval=9), wanted[..., 0], atol=1e-10
    )


def test_types_and_small_images():
    f = ql.design_fir2d(9, [ring(0, 0.2, gain=0), ring(0.6, None, gain=1)])
    assert f.apply(IMAGE).min() < 0  # not wrapped
    assert f.apply(IMAGE.astype(np.float32)).dtype == np.float32
    assert f.apply(IMAGE[:2, :1]).shape == (2, 1, 3) and f.apply(np.ones((0, 4))).shape == (0, 4)
    assert pickle.loads(pickle.dumps(f)).error == f.error
    for image, message in [(np.ones(5), "shape"), ([[1, np.nan]], r"\(0, 1\)")]:
        with pytest.raises(ql.SpecError, match=message):
            f.apply(image)
