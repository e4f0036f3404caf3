"""Each layout of a delay line, run on a plain array, and the counter of the phase."""

import pytest
from shiftfir.compiler.schedule.layouts import Mirror, Ring, Rows, Shift, Skewed
from shiftfir.compiler.schedule.phase import Phase


@pytest.mark.parametrize(
    ("layout", "ages"),
    [
        (Shift(5), range(1, 6)),
        (Ring(12), range(1, 13)),
        (Mirror(8), range(1, 9)),
        (Rows(4, 3), (4, 8, 12)),
        (Skewed(3, 6, 4), range(1, 13)),
    ],
)
def test_a_line_gives_back_its_past_however_long_and_short_turns_alternate(layout, ages):
    """Sample n has the value n + 1. An index outside the array raises."""
    memory, cursor, made = dict.fromkeys(range(layout.words), 0), 0, 0
    modulus, step = layout.cursor

    def place(slot):
        return (cursor + slot.ahead) % modulus + slot.offset

    for lanes in [4, 1, 1, 1, 1, 4, 4] * 6:
        for sample in {lane - age for lane in range(lanes) for age in ages if lane < age}:
            assert memory[place(layout.slot(sample, lanes))] == max(made + sample + 1, 0)
        for write in layout.writes(lanes):
            if (cursor + write.slot.ahead) % modulus >= write.from_index:
                assert place(write.slot) in memory
                memory[place(write.slot)] = max(made + write.sample + 1, 0)
        cursor, made = (cursor + step * lanes) % modulus, made + lanes


@pytest.mark.parametrize("periods", [(1, 4, 16), (1, 3, 12), (1, 5, 15, 30), (2, 6)])
def test_the_masked_phase_is_zero_exactly_at_each_multiple_of_a_period(periods):
    phase, counter, turn = Phase(periods), 0, periods[0]
    for ticks in range(0, 3 * phase.cycle, turn):
        assert counter == phase.packed(ticks % phase.cycle)
        assert [not counter & phase.mask(period) for period in periods] == [not ticks % period for period in periods]
        counter += phase.packed(turn)
        for mask, full, skip in phase.carries(turn):
            counter += skip if counter & mask == full else 0
        counter &= phase.mask(phase.cycle)
