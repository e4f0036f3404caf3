/* A sensor whose readings spike, on an Uno. The median takes the spikes out, and the low-pass the noise that is left.
 * read_adc stands in for the hardware: a level of 300 with 2 codes of noise, and a spike in every 11 readings. */
#include "console.h"
#include "level.h"

enum { LEVEL = 300, SPIKE = 1000, READINGS = 500 };

static uint16_t read_adc(int32_t now)
{
    static const int8_t noise[7] = {0, 2, -1, -2, 1, 0, -1};
    return (uint16_t)(now % 11 == 10 ? SPIKE : LEVEL + noise[now % 7]);
}

int main(void)
{
    static level_t filter;
    uint16_t lowest = UINT16_MAX, highest = 0;

    board_open();
    level_prime(&filter, read_adc(0));
    for (int32_t now = 0; now < READINGS; now++) {
        const uint16_t reading = level_step(&filter, read_adc(now));
        lowest = reading < lowest ? reading : lowest;
        highest = reading > highest ? reading : highest;
    }
    print_value("lowest", lowest);
    print_value("highest", highest);
    print_value("bytes of state", sizeof filter);
    return 0;
}
