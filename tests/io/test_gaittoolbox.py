import numpy as np
import pytest

import movelab as ml

HEAD = "// fs=50  nSamples=2\n// frame=world\n// posUnit=mm\n"


def test_positions_are_read_in_metres_and_quaternions_left_out(tmp_path):
    rows = "PELV_1,PELV_2,PELV_3,qRPV_1,qRPV_2,qRPV_3,qRPV_4\n10,20,900,1,0,0,0\n30,20,910,1,0,0,0\n"
    (tmp_path / "walk.csv").write_text(HEAD + rows)
    cameras = ml.read(tmp_path / "walk.csv")
    assert cameras["marker"].to_numpy().tolist() == ["PELV"]
    np.testing.assert_allclose(cameras["time"], [0, 0.02])
    np.testing.assert_allclose(cameras["position"][:, 0], [[0.01, 0.02, 0.9], [0.03, 0.02, 0.91]])


@pytest.mark.parametrize("rows", ["", "a,b\n1,2\n", "PELV_1,PELV_2,PELV_3\n"])
def test_a_file_without_positions_is_refused(tmp_path, rows):
    (tmp_path / "walk.csv").write_text(HEAD + rows)
    with pytest.raises(ml.InputError):
        ml.read(tmp_path / "walk.csv")
