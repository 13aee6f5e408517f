import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.model.encoding import Encoding

WHOLE = st.builds(
    Encoding, st.integers(1, 4), st.sampled_from([4, 7, 8]), st.none(), st.booleans(), st.booleans()
)
BITS = st.tuples(st.integers(0, 7), st.integers(0, 7)).map(lambda bits: tuple(sorted(bits)))


@pytest.mark.parametrize(
    ("encoding", "value", "data"),
    [
        (Encoding(2, 7), 2356, "12 34"),
        (Encoding(4, 4), 41885, "0A 03 09 0D"),
        (Encoding(4, 4), 1258, "00 04 0E 0A"),
        (Encoding(1, 8, signed=True), -99, "9D"),
        (Encoding(2, 8, signed=True), -1200, "FB 50"),
        (Encoding(2, 8, low_first=True), 30000, "30 75"),
        (Encoding(1, 8, (5, 7)), 7, "E0"),
    ],
)
def test_numbers_are_stored_as_the_manuals_work_them_out(encoding, value, data):
    assert encoding.write(value, bytes(encoding.size)) == bytes.fromhex(data)
    assert encoding.read(bytes.fromhex(data)) == value


@given(WHOLE, st.data())
def test_every_number_that_fits_is_read_back(encoding, data):
    value = data.draw(st.integers(encoding.span[0], encoding.span[-1]))
    written = encoding.write(value, bytes(encoding.size))
    assert max(written) < 1 << encoding.width
    assert encoding.read(written) == value


@given(BITS, st.booleans(), st.integers(0, 255), st.data())
def test_a_bit_field_leaves_its_neighbours_alone(bits, signed, old, data):
    encoding = Encoding(1, 8, bits, signed)
    value = data.draw(st.sampled_from(encoding.span))
    written = encoding.write(value, bytes([old]))
    assert encoding.read(written) == value
    assert all((written[0] ^ old) >> bit & 1 == 0 for bit in range(8) if not bits[0] <= bit <= bits[1])
